"""Where work runs: threads, processes or a cluster, behind one seam."""
