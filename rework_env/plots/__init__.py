"""Pictures. Only this package imports matplotlib, and nothing imports it until a picture is asked for."""
