"""The force language, the test problems, the compiled swarm and the hand-designed optimizers."""
