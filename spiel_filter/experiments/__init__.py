"""What the long-running examples are made of. Private: `import spiel_filter` does not load it."""
