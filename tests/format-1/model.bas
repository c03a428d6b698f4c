NAME          sample
 XU two%20words  50%25
 UL y         _dummy_
ENDATA
