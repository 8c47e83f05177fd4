"""Small circuits that strategies and operations share."""
