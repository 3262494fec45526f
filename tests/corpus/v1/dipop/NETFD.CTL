CONTROL FILE
============
|----------------------------------------------------------------------|
| GENERAL FILE INFORMATION                                             |
| 1) MAIN PROCESSOR                                 (OUTPUT)           |
| 2) INTERMEDIATE SOLUTION                          (OUTPUT)           |
| 3) FINAL SOLUTION (MPROC)                         (OUTPUT)           |
| 4) NUISANCE PARAMETERS                            (OUTPUT)           |
| 5) RESIDUALS                                      (OUTPUT)           |
| 6) POST PROCESSOR                                 (OUTPUT)           |
| 7) DISCREPANCIES                                  (OUTPUT)           |
| 8) FINAL SOLUTION & COV. (PPROC)                  (OUTPUT)           |
| 9) ORBITAL COEFFICIENTS FILE                      (INPUT )           |
| 10) INITIAL CONDITIONS FILE NAME                  (INPUT )           |
| 11) A-PRIORI STATION COORD. FILE                  (INPUT )           |
| 12) UPDATED INITIAL CONDITIONS FILE NAME          (OUTPUT)           |
| 13) SEVEN-PARAMETER TRANSFORMATION FILE           (OUTPUT)           |
|----------------------------------------------------------------------|
| 1) MPNETFD.OUT                                                       |
| 2) INTSOL.OUT                                                        |
| 3) FIN.OUT                                                           |
| 4) NUIS.OUT                                                          |
| 5) DUMMY.OUT                                                         |
| 6) PRNETFD.OUT                                                       |
| 7) DI.OUT                                                            |
| 8) FINS.OUT                                                          |
| 9) ZFA0:[017004.SOURCE.ORBIT]NETBR.COE                               |
| 10) ZFA0:[017004.SOURCE.ORBIT]NETBR.INT                              |
| 11) SPR85.AP3                                                        |
| 12) ZFA0:[017004.SOURCE.ORBIT]NETFD.INT                              |
| 13) NETFD.CRD                                                        |
|----------------------------------------------------------------------|
| OPTION INFORMATION Y(1), N(0)                                        |
| RESIDUAL COMPUTATION,                       : 0                      |
| TAKE INTO ACCOUNT DBL.-DIFF. CORRELATION    : 0                      |
|----------------------------------------------------------------------|
| INITIAL CONDITIONS                                                   |
| COMPUTED FROM COEFFICIENTS (0)                                       |
| READ FROM INITIAL CONDITIONS FILE (1)       : 1                      |
|----------------------------------------------------------------------|
| NUIS. PAR. SEQ. SOLUTION EACH N EPOCH       : 500                    |
| STA. COORD. SEQ. SOLUTION EACH M EPOCH      : 500                    |
|----------------------------------------------------------------------|
| CROSS-CORRELATION VALUE COMPARISON          : 0.9                    |
|----------------------------------------------------------------------|
| OBSERVATION FILES, BINARY(0) OR ASCII(1)    : 1                      |
|----------------------------------------------------------------------|
| CUT OFF ANGLE (degree)                      : 20                     |
|----------------------------------------------------------------------|
| WAVELENGTH SC. FAC. (TI4100=1, V-1000=2)    : 1                      |
|----------------------------------------------------------------------|
| DEFAULT MSL METEOROLOGICAL VALUES                                    |
|----------------------------------------------------------------------|
| PRESSURE (mbar)                             : 1013.25                |
| TEMPERATURE (Celsius)                       : 17.85                  |
| RELATIVE HUMIDITY (%)                       : 48.34                  |
|----------------------------------------------------------------------|
| ORBITAL A-PRIORI INFORMATION (0 IF NOT ESTIMATED)                    |
| (SIGMA) -----                                                        |
| SEMIMAJOR AXIS (M)                          : 50.0000000             |
| ECCENTRICITY                                : 0.0000200              |
| INCLINATION (")                             : 1.0000000              |
| ASCENDING NODE (")                          : 1.0000000              |
| PERIGEE (")                                 : 0.0000000              |
| PERIGEE PASSING TIME (SEC)                  : 0.2500000              |
|----------------------------------------------------------------------|
| SOLAR RADIATION PRESSURE COEFFICIENTS                                |
| A-PRIORI INFORMATION (0 IF NOT ESTIMATED)                            |
|-----------------------------------------------------D+---            |
| DIRECT RPR PARAMETERS                       : 0.00000D+08            |
| (RESERVED FOR A SECOND PARAMETER)                                    |
| (RESERVED FOR A THIRD PARAMETER )                                    |
|----------------------------------------------------------------------|
|-----------------------------------------------------D+--- (m**3 /sec**2)|
| GM VALUE (WGS72) 3.9860080D+14                                       |
|----------------------------------------------------------------------|
| OBSERVATION INFORMATION                                              |
|----------------------------------------------------------------------|
| ORBITAL SESSION                             : 1                      |
| AMBIGUITY EVALUATION, Y(1), N(0)            : 1                      |
| ROUND OFF NEAREST INTEGER, Y(1), N(0)       : 0                      |
| TROPOSPHERIC SCALE FACTOR Y(1), N(0)        : 1                      |
| SIGMA FOR TROPOSPHERIC SCALE FACTOR         : 1.0D-00                |
| NUMBER OF CLOCK PARAMETERS TO BE ESTIMATE   : 1                      |
| RESPECTIVE SIGMA FOR EACH PARAMETER         : 1.0D-01 1.0D-04        |
|----------------------------------------------------------------------|
| OBSERVATION FILE + TYPE OF SOLUTION + 2 METEO FILES A-PRIORI         |
| SIGMA mm                                                             |
| HY89A_NS89A.DB5                                           10         |
| SOLUTION L1:1, L2:2, L1&L2:3                : 3                      |
| HY89A.MET                                                            |
| NS89A.MET                                                            |
|----------------------------------------------------------------------|
