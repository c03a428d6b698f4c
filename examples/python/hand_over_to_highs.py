"""Gives ccx's optimal basis to HiGHS, which then has nothing left to do. Needs highspy."""

import sys

import ccx
import highspy

path = sys.argv[1]
found = ccx.Model.read(path).solve().basis

basis = highspy.HighsBasis()
basis.col_status = [highspy.HighsBasisStatus(status) for status in found.cols]
basis.row_status = [highspy.HighsBasisStatus(status) for status in found.rows]
highs = highspy.Highs()
highs.setOptionValue("output_flag", False)
highs.readModel(path)
highs.setBasis(basis)
highs.run()
print(highs.getModelStatus().name, "after", highs.getInfo().simplex_iteration_count, "iterations")
