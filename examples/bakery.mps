* A bakery chooses how many batches to make of each product, for the most profit.
NAME          BAKERY
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  FLOUR
 L  OVEN
 L  LABOUR
 G  ORDERS
COLUMNS
    BREAD     PROFIT              30   FLOUR               10
    BREAD     OVEN                 1   LABOUR               1
    BREAD     ORDERS               1
    ROLLS     PROFIT              24   FLOUR                6
    ROLLS     OVEN               0.5   LABOUR             1.5
    ROLLS     ORDERS               1
    CAKES     PROFIT              75   FLOUR                4
    CAKES     OVEN                 2   LABOUR               3
RHS
    RHS       FLOUR              120   OVEN                16
    RHS       LABOUR              24   ORDERS               8
BOUNDS
 UP BND       CAKES                3
ENDATA
