PROGRAM SINGLE, COMMAND FILE (RECONSTRUCTED)
------------------------------------------------------------------------
ORBITAL COEFFICIENTS FILE                   : NETBR.COE
A-PRIORI STATION COORD. FILE                : SPR85.AP3
CUT OFF ANGLE (degree)                      : 10
------------------------------------------------------------------------
OBSERVATION FILES, INPUT THEN OUTPUT
------------------------------------------------------------------------
HY89A.OBS  HY89A.SD1
NS89A.OBS  NS89A.SD1
