PROGRAM CSLIP, COMMAND FILE (RECONSTRUCTED)
------------------------------------------------------------------------
ORBITAL COEFFICIENTS FILE                   : NETBR.COE
A-PRIORI STATION COORD. FILE                : SPR85.AP3
DUAL-FREQUENCY TOLERANCE (m)                : 0.05
RANGE TOLERANCE (cycles, 0 IF NOT TESTED)   : 0
POINTS ON EACH SIDE (3 TO 10)               : 10
DEGREE OF POLYNOMIAL (0 TO 3)               : 2
LONGEST GAP TO BRIDGE (min)                 : 10
------------------------------------------------------------------------
OBSERVATION FILES, INPUT THEN OUTPUT
------------------------------------------------------------------------
HY89A.SD1  HY89A.SD2
NS89A.SD1  NS89A.SD2
