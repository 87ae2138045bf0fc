"""fepost: solver stresses in, fatigue damage and life fields out."""
