\ ccx format 1: %XX in a name stands for that byte
\ Problem name: sample
Maximize
 gain: + 2 two%20words + 1 y - 1 z + 3
Subject To
 %350%25: + 1 two%20words - 1 y >= -1
 %350%25%_upper: + 1 two%20words - 1 y <= 1.0000000000000002
 cap: + 1 two%20words + 1 y + 1 z <= 10
Bounds
 0 <= y <= 4
 -2 <= z <= 5
End
