"""One file for each `Stepped` searcher. The file's name is the optimizer's."""
