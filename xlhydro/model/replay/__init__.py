"""What an operation really gives, by plain arithmetic."""
