"""One model, through ccx's own interface and through the SciPy-compatible one."""

import ccx
import scipy.sparse

matrix = scipy.sparse.csr_array([[1.0, 1.0], [1.0, 3.0]])
model = ccx.Model([3, 2], matrix, row_upper=[4, 6], col_upper=[3, float("inf")], maximize=True)
result = model.solve(time_limit=10)
print(result.status.name, result.objective, result.x, result.basis.cols)

print(ccx.linprog([-3, -2], A_ub=matrix, b_ub=[4, 6], bounds=[(0, 3), (0, None)]).fun)
