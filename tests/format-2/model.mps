* ccx format 2: %XX in a name stands for that byte
* ccx name: long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0 long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20lo
* ccx name: long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0 ng%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long
* ccx name: long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0 %20long%20long%20long%20
NAME          sample
OBJSENSE
    MAX
ROWS
 N  gain
 L  %2B
COLUMNS
    e         gain      2
    e         %2B       1
    long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0  gain      1
    long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0  %2B       1
RHS
    RHS       %2B       4
    RHS       gain      -3
RANGES
    RNG       %2B       3
ENDATA
