"""Results: their layout, storage and statistics."""
