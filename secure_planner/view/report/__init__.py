"""A recorded flight as one web page, report.html."""
