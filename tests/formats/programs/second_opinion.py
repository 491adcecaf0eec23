"""Run as a script: what mpxj reads from MS Project XML files, and the dates that its own scheduler gives, as JSON."""

import json
import sys

import jpype
import mpxj  # noqa: F401


def opinion(path):
    project = jpype.JClass("org.mpxj.mspdi.MSPDIReader")().read(path)
    tasks = {str(task.getText(1)): task for task in project.getTasks() if task.getID() != 0}
    minutes = jpype.JClass("org.mpxj.TimeUnit").MINUTES
    custom_fields = list(project.getCustomFields())

    def link(own):
        lag = own.getLag().convertUnits(minutes, project.getProjectProperties()).getDuration()
        return [str(own.getPredecessorTask().getText(1)), str(own.getType()), round(lag)]

    read = {
        key: {
            "name": str(task.getName()),
            "group": task.getParentTask().getText(1) and str(task.getParentTask().getText(1)),
            "links": sorted(map(link, task.getPredecessors())),
            "dates": [str(task.getStart()), str(task.getFinish())],
            "custom": {str(field.getAlias()): str(task.get(field.getFieldType())) for field in custom_fields},
            "fixed_cost": float(task.getFixedCost() or 0),
        }
        for key, task in tasks.items()
    }
    jpype.JClass("org.mpxj.cpm.MicrosoftScheduler")().schedule(project, project.getProjectProperties().getStartDate())
    for key, task in tasks.items():
        read[key]["scheduled"] = [str(task.getEarlyStart()), str(task.getEarlyFinish())]
    return read


if __name__ == "__main__":
    jpype.startJVM()
    if sys.argv[1] == "--convert":
        project = jpype.JClass("org.mpxj.reader.UniversalProjectReader")().read(sys.argv[2])
        jpype.JClass(f"org.mpxj.{sys.argv[3]}")().write(project, sys.argv[4])
    else:
        print(json.dumps([opinion(path) for path in sys.argv[1:]]))
