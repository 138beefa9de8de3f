"""A twin turboprop flies identification manoeuvres, watched by twelve sensors."""
