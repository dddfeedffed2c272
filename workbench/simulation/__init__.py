"""Integration of the true system under a control: the only source of reported figures."""
