"""The methods that `solve` combines, and its rules for choosing among them."""
