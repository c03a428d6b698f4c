NAME          
 XL a         wide
*ZC b
*ZR wide
ENDATA
