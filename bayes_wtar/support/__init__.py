"""What every layer uses and that knows no model: series, dates, seeds, threads and summaries."""
