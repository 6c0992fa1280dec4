"""The default run's winner for seeds 1 to 10, on fresh problems. From the checkout: python experiments/seeds.py"""

import gpforce

print("| Seed | Winner | `pso` | `psosbtime` | Origin | Formula |\n| --- | --- | --- | --- | --- | --- |")
for seed in range(1, 11):
    run = gpforce.evolve(seed=seed)
    errors = {row.name: f"{row.mean:.3f}" for row in run.comparison}
    cells = [errors[name] for name in ("evolved", "pso", "psosbtime", "answer the origin")]
    print(f"| {seed} | {' | '.join(cells)} | `{run.force.text}` |")
