"""What to do: steps, their grammar, batteries and limits. No I/O."""
