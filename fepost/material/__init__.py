"""S-N curves and mean-stress corrections."""
