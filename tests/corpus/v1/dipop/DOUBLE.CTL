PROGRAM DOUBLE, COMMAND FILE (RECONSTRUCTED)
------------------------------------------------------------------------
ORBITAL COEFFICIENTS FILE                   : NETBR.COE
A-PRIORI STATION COORD. FILE                : SPR85.AP3
------------------------------------------------------------------------
OBSERVATION FILES, INPUT THEN OUTPUT
------------------------------------------------------------------------
HY89A.SD2  NS89A.SD2  HY89A_NS89A.DB4
