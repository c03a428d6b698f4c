"""Runs the shared redundancy check with a reference that is accurate enough for it.

At its default tolerances HiGHS cuts off the tail of a queue, and then misses the optimum by more than is allowed.
"""

import runpy
import sys

import highspy


class TightHighs(highspy.Highs):
    def __init__(self):
        super().__init__()
        self.setOptionValue("output_flag", False)
        self.setOptionValue("primal_feasibility_tolerance", 1e-9)


highspy.Highs = TightHighs
runpy.run_path(sys.argv.pop(1), run_name="__main__")
