"""From events to agreement, gait parameters, reports and exports."""
