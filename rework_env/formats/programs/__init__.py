"""The files of scheduling programs: Primavera P6, MS Project and GanttProject."""
