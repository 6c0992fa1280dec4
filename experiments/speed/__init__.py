"""Speed and memory, as ratios measured in one run. From the checkout: python -m experiments.speed"""
