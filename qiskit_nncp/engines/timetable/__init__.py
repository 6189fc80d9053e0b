"""The timetable: a finished route, improved by annealing where each qubit is at each beat."""
