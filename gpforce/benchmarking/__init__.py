"""Compare optimizers: a study becomes a plan, the plan's runs become records, and the records become findings."""
