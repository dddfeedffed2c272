"""What the plots over time show, and how a long or a dated curve is drawn."""
