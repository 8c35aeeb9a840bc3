"""What the genetic algorithms share."""
