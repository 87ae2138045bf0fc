"""Published experiments, and how well each rule predicts them."""
