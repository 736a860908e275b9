"""Work that leaves the dashboard: reports, saved analyses and scripts."""
