"""Looking at an event's records and picking its arrivals."""
