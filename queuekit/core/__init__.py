"""What every other part leans on: errors, progress, workers, stored files and units."""
