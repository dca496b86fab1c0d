"""From the equations to the best plan, by as many solves as it takes."""
