* ccx format 1: %XX in a name stands for that byte
NAME          sample
OBJSENSE
    MAX
ROWS
 N  gain
 G  50%25
 L  cap
COLUMNS
    two%20words  gain      2
    two%20words  50%25     1
    two%20words  cap       1
    y         gain      1
    y         50%25     -1
    y         cap       1
    z         gain      -1
    z         cap       1
RHS
    RHS       50%25     -1
    RHS       cap       10
    RHS       gain      -3
RANGES
    RNG       50%25     2
* ccx exact bounds: 50%25 -1 1.0000000000000002
BOUNDS
 UP BND       y         4
 LO BND       z         -2
 UP BND       z         5
ENDATA
