"""What each command does and prints. `gpforce.cli` loads one only when it is called."""
