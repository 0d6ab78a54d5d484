"""What the commands share: arguments, printing and progress."""
