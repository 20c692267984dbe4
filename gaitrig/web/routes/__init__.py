"""The app's addresses, a module for each job."""
