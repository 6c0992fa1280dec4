"""Problems like real ones: classes written from textbook definitions, with random instances. See docs/applied.md.

From the top down: `catalogue` lists the classes and `split` divides them; `instance` puts a drawn problem in the box;
`classes` has one file for each; `definition` and `vector_maths` are what those are written with.
"""

from pso_core.problems.applied.catalogue import APPLIED_CLASSES, draw_applied
from pso_core.problems.applied.instance import AppliedInstance
from pso_core.problems.applied.split import SPLIT, TUNING_SPLIT

__all__ = ["APPLIED_CLASSES", "SPLIT", "TUNING_SPLIT", "AppliedInstance", "draw_applied"]
