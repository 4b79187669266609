import os

from benchmarks import fitting, propagation

if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
print("Processor time on one core, and speed relative to the first line.")
propagation.main()
fitting.main()
