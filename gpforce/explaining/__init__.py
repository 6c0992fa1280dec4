"""Why a force works: what each part is worth, what a solve looks like, and which shipped force it is nearest."""
