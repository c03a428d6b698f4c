\ ccx format 2: %XX in a name stands for that byte
\ ccx name: long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0 long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20lo
\ ccx name: long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0 ng%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long%20long
\ ccx name: long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0 %20long%20long%20long%20
\ Problem name: sample
Maximize
 gain: + 2 %65 + 1 long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0 + 3 %_constant
Subject To
 %2B: + 1 %65 + 1 long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0 >= 1
 %2B%_upper: + 1 %65 + 1 long%20long%20long%20long%20long%20long%20long%20long%20long%20l%_long0 <= 4
Bounds
 %_constant = 1
End
