"""The words of a task list in English, Korean, German, French and Spanish."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any, TypeVar

from rework_env.formats.tasks.task_list import FINISH_ON, START_ON, Constraint

Meaning = TypeVar("Meaning")
Headings = Mapping[str, tuple[str, ...]]
"""The names under which each column may go, most telling first, as `plain_heading` leaves them."""


def plain_word(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    text = unicodedata.normalize("NFKD", text[:100].casefold())
    return unicodedata.normalize("NFC", re.sub(r"[\W_]", "", re.sub(r"[\u0300-\u036f]", "", text)))


def plain_heading(cell: Any) -> str:
    """Also without a unit in brackets: "Cost (€)" is "cost". A leading % counts, as in "% Complete"."""
    if not isinstance(cell, str):
        return ""
    text = unicodedata.normalize("NFKC", cell[:100])
    return "id" if text.strip() == "#" else plain_word(re.sub(r"\(.*?\)|\[.*?\]", "", text))


def _names(text: str) -> tuple[str, ...]:
    return tuple(plain_word(name) for name in text.split(","))


def _meanings(names: Mapping[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, text in names.items() for word in _names(text)}


_NUMBER = "Activity ID, ID, Task ID, task_code, Activity code, 작업 ID, 활동 ID, 번호, Vorgangs-ID, Vorgangsnummer"
_WHAT = "Activity, Task, Activities, Tasks, 작업, 활동, Vorgang, Aufgabe, Aktivität, Tâche, Activité, Tarea, Actividad"
_COUNTER = "No, Nr, Nº, N°, Num, Number, Nummer, Numéro, Número, Identificador, Code, Código"
_NAME = """Name, Task name, Activity name, 작업 이름, 작업명, 이름, 활동명,
Vorgangsname, Aufgabenname, Bezeichnung, Nom,
    Nom de la tâche, Nom de l'activité, Nombre, Nombre de tarea, Nombre de la tarea, Nombre de actividad"""
_DESCRIPTION = "Description, Activity description, Task description, 내용, Beschreibung, Descripción, Libellé"

HEADINGS: Headings = {
    "activity": _names(f"{_NUMBER}, {_WHAT}, {_COUNTER}"),
    "duration": _names(
        """Duration, Days, Duration days, Duration in days, Original duration, Planned duration, target_drtn_hr_cnt,
        Most likely, Most likely time, Most likely duration, Likely, Normal time, Normal duration, Normal days,
        Estimated duration, Duration in weeks, Duration weeks, Weeks, Duration in hours, Duration hours, Time,
        Activity time, Estimated time, Working days, 기간, 소요 기간,
        작업 기간, 소요일, 소요 일수, 일수, 최빈치, 정상 기간,
        Dauer, Tage, Wahrscheinlich, Normaldauer, Durée, Jours, Probable, Durée normale, Duración, Días,
        Más probable, Tiempo, Tiempo normal, Duración original"""
    ),
    "name": _names(f"{_NAME}, {_WHAT}, {_DESCRIPTION}"),
    "predecessors": _names(
        """Predecessor details, Predecessors, Predecessor, Preds, Depends on,
        Dependencies, Dependency, After, pred_list,
        Immediate predecessors, Immediate predecessor, Preceding activity, Preceding activities, Preceded by,
        Predecessor activities, Prerequisites, 선행 작업, 선행, 선행 활동, Vorgänger, Prédécesseurs, Prédécesseur,
        Antécédents, Predecesoras, Predecesores, Predecesora, Predecesor, Antecesores"""
    ),
    "mode": _names("Mode, 모드, Modus, Modo"),
    "cost": _names(
        """Cost, Costs, Total cost, Normal cost, Budgeted total cost,
        Budgeted cost, 비용, 정상 비용, Kosten, Gesamtkosten,
        Normalkosten, Coût, Coût total, Coût normal, Costo, Coste, Costo total, Costo normal"""
    ),
    "rework": _names(
        """Rework, Rework probability, Rework chance, Rework risk, Rework percent, 재작업, 재작업 확률, Nacharbeit,
        Reprise, Retrabajo"""
    ),
    "successors": _names(
        """Successor details, Successors, Successor, Immediate successors,
        succ_list, 후속 작업, Nachfolger, Successeurs,
        Sucesoras, Sucesores"""
    ),
    "optimistic": _names(
        """Optimistic, Optimistic time, Optimistic duration, Best, Best case, Best duration, Minimum, Min, 낙관치, 낙관,
        Optimistisch, Optimiste, Optimista, Tiempo optimista"""
    ),
    "pessimistic": _names(
        """Pessimistic, Pessimistic time, Pessimistic duration, Worst, Worst case, Worst duration, Maximum, Max, 비관치,
        비관, Pessimistisch, Pessimiste, Pesimista, Tiempo pesimista"""
    ),
    "crash_duration": _names(
        """Crash time, Crash duration, Crash days, Crashed time, 단축 기간, 특급 기간, Crashdauer, Minimaldauer,
        Durée accélérée, Tiempo de choque, Tiempo límite"""
    ),
    "crash_cost": _names("Crash cost, 단축 비용, 특급 비용, Crashkosten, Coût accéléré, Costo de choque, Costo límite"),
    "crash_rate": _names(
        "Crash cost per day, Crash cost/day, Crash cost per week, Crash cost/week, Cost slope, 비용 구배"
    ),
    "level": _names(
        "Outline level, Level, 개요 수준, Gliederungsebene, Ebene, Niveau hiérarchique, Niveau, Nivel de esquema, Nivel"
    ),
    "wbs": _names(
        """Outline number, WBS, WBS code, WBS number, wbs_id, 개요 번호, Gliederungsnummer, PSP-Code, PSP,
        Numéro hiérarchique, N° hiérarchique, Número de esquema, EDT"""
    ),
    "group": _names("Group, Parent, Parent ID"),
    "type": _names("Activity type, task_type, Summary, 요약, Sammelvorgang, Récapitulative, Resumen"),
    "active": _names("Active, 활성, Aktiv, Actif, Activo, Activa"),
    "scheduling": _names("Task mode, 작업 모드, Vorgangsmodus, Mode Tâche, Modo de tarea"),
    "start": _names(
        """Start, Start date, Begin date, Begin, Planned start, Early start, 시작, 시작 날짜, 시작일, Anfang, Beginn,
        Startdatum, Anfangsdatum, Début, Date de début, Comienzo, Inicio, Fecha de inicio"""
    ),
    "finish": _names(
        """Finish, Finish date, End, End date, Planned finish,
        Early finish, 완료 날짜, 완료, 종료, 종료일, 완료일, Ende,
        Fertig stellen, Enddatum, Fin, Date de fin, Fecha de fin"""
    ),
    "due": _names("Due date, Due, Due on, Fälligkeitsdatum, Date d'échéance, Fecha de vencimiento"),
    "constraint": _names(
        """Constraint type, Primary constraint, 제한 형식, 제한 종류, Einschränkungsart, Type de contrainte,
        Tipo de restricción, Tipo de delimitación"""
    ),
    "constraint_date": _names(
        """Constraint date, Primary constraint date, 제한 날짜, Einschränkungstermin, Date de contrainte,
        Fecha de restricción, Fecha de delimitación"""
    ),
    "not_before": _names("Not before, Start no earlier than"),
    "deadline": _names("Deadline, 기한, 최종 기한, 마감일, Stichtag, Échéance, Fecha límite"),
    "complete": _names(
        """% Complete, Percent complete, Completion, Progress, % Done, Activity % complete, Duration % complete, 완료율,
        진행률, % Abgeschlossen, Fortschritt, % achevé, Avancement, % completado, Progreso"""
    ),
    "state": _names("Activity status, status_code, Status, State, 상태, État, Statut, Estado"),
    "stop": _names("Stop, Stopped, Suspend date, suspend_date"),
    "resume": _names("Resume, Resumes, Resume date, resume_date"),
    "actual_start": _names(
        "Actual start, act_start_date, 실제 시작 날짜, Aktueller Anfang, Ist-Anfang, Début réel, Comienzo real"
    ),
    "actual_finish": _names(
        """Actual finish, act_end_date, Completed at, Completed date, 실제 완료 날짜, Aktuelles Ende, Ist-Ende,
        Fin réelle, Fin real"""
    ),
    "remaining": _names(
        """Remaining duration, Remaining, remain_drtn_hr_cnt, 남은 기간, Verbleibende Dauer, Restdauer, Durée restante,
        Duración restante"""
    ),
    "resources": _names(
        """Resource names, Resources, Resource, resource_list, 자원 이름,
        리소스 이름, 자원, Ressourcennamen, Ressourcen,
        Noms ressources, Noms des ressources, Ressources, Nombres de los recursos, Recursos"""
    ),
    "calendar": _names("Activity calendar"),
    "judged": _names("Judged"),
    "redo": _names("Redo"),
    "spread": _names("Spread"),
    "parts": _names("Activity parts"),
}

RESOURCE_HEADINGS: Headings = {
    "name": _names(
        "Resource name, Name, 자원 이름, 이름, Ressourcenname, Nom, Nom de la ressource, Nombre, Nombre del recurso"
    ),
    "capacity": _names("Max units, 최대 단위, Max. Einheiten, Capacité max., Unités max., Capacidad máxima, Capacity"),
    "rate": _names(
        "Standard rate, Std. rate, 표준 작업 시간 급여, Standardsatz, Taux standard, Tx. standard, Tasa estándar"
    ),
    "per_use": _names(
        "Cost per use, Cost/Use, 기본 비용, Kosten pro Einsatz, Coût/Utilisation, Costo por uso, Costo/Uso"
    ),
    "type": _names("Type, 종류, 형식, Art, Tipo"),
}
ASSIGNMENT_HEADINGS: Headings = {
    "task": _names(f"Task ID, Activity ID, {_NAME}"),
    "resource": _names(
        "Resource name, 자원 이름, Ressourcenname, Nom de la ressource, Nom ressource, Nombre del recurso"
    ),
    "units": _names("Units, 단위, Einheiten, Unités, Unidades"),
    "work": _names("Work, 작업 시간, Arbeit, Travail, Trabajo"),
}
LINK_HEADINGS: Headings = {
    "predecessor": _names("Predecessor, Predecessor ID, pred_task_id"),
    "successor": _names("Successor, Successor ID, task_id"),
    "type": _names("Relationship type, pred_type"),
    "lag": _names("Lag, lag_hr_cnt"),
}

UNITS = _meanings(
    {
        "minutes": "m, min, mins, minute, minutes, 분, Minuten, minuto, minutos",
        "hours": "h, hr, hrs, hour, hours, 시간, Std, Stunde, Stunden, heure, heures, hora, horas",
        "days": """d, dy, dys, day, days, wd, working day, working days,
            workdays, 일, 일간, t, Tag, Tage, Tagen, j, jr, jrs,
            jour, jours, día, días""",
        "weeks": """w, wk, wks, week, weeks, 주, 주일, Wo, Woche, Wochen, s, sm, sem,
            sems, semaine, semaines, semana, semanas""",
        "months": "mo, mon, mons, month, months, 개월, 달, Monat, Monate, mois, ms, mss, mes, meses",
    }
)
# "eday", "fTag", "경과일"; "jour-é", "día t": the mark of elapsed time stands before or after the unit.
ELAPSED_UNIT = re.compile(
    r"(?:elapsed|calendar|kalender|e|f|경과)(.+)|(.+?)(?:ecoules?|ecoulees?|transcurrid[oa]s?|e|t)"
)
LINK_WORDS = {word.upper(): kind for word, kind in _meanings(
    {"FS": "FS, EA, FD, FC, FI", "SS": "SS, AA, DD, CC, II", "FF": "FF, EE", "SF": "SF, AE, DF, CF, IF"}
).items()}  # fmt: skip
YES_OR_NO = _meanings(
    {
        True: "yes, y, true, 1, x, passed, 예, 네, ja, wahr, oui, vrai, sí, verdadero",
        False: "no, n, false, 0, 아니오, 아니요, nein, falsch, non, faux, falso",
    }
)
NOT_STARTED, IN_PROGRESS, COMPLETED = range(3)
STATES = _meanings(
    {
        NOT_STARTED: """Not started, TK_NotStart, To do, Planned, Future task, 시작 안 함, 미착수, Nicht begonnen,
            Nicht gestartet, Non démarré, Non démarrée, Non commencé, No iniciado, No iniciada, Sin iniciar""",
        IN_PROGRESS: """In progress, TK_Active, Started, Doing, 진행 중, In Bearbeitung, In Arbeit, En cours, En curso,
            En progreso""",
        COMPLETED: """Completed, TK_Complete, Complete, Done, Finished, 완료, 완료됨, Abgeschlossen, Erledigt, Terminé,
            Terminée, Achevé, Completado, Completada, Finalizado, Finalizada, Terminado, Terminada""",
    }
)
IS_MANUAL = re.compile(r"manu|수동", re.IGNORECASE)
IS_MATERIAL = re.compile(r"mat[eé]ri|consum|cost|kost|coût|재료|비용", re.IGNORECASE)

AS_LATE_AS_POSSIBLE = "late"
CONSTRAINTS: dict[str, tuple[Constraint, ...] | str] = _meanings(
    {
        (): "As soon as possible, ASAP, 가능한 한 빨리, So früh wie möglich, Dès que possible, Lo antes posible",
        AS_LATE_AS_POSSIBLE: """As late as possible, ALAP, 가능한 한 늦게, So spät wie möglich, Le plus tard possible,
            Lo más tarde posible""",
        START_ON: """Must start on, MSO, Start on, Mandatory start, 날짜에 시작,
            Muss anfangen am, Doit commencer le, Debe comenzar el""",
        FINISH_ON: """Must finish on, MFO, Finish on, Mandatory finish, 날짜에 완료,
            Muss enden am, Doit finir le, Debe finalizar el""",
        (
            Constraint.START_AFTER,
        ): """Start no earlier than, SNET, Start on or after, 이후에 시작, Anfang nicht früher als,
            Début au plus tôt le, No comenzar antes del""",
        (Constraint.START_BY,): """Start no later than, SNLT, Start on or before, 이전에 시작, Anfang nicht später als,
            Début au plus tard le, No comenzar después del""",
        (
            Constraint.FINISH_AFTER,
        ): """Finish no earlier than, FNET, Finish on or after, 이후에 완료, Ende nicht früher als,
            Fin au plus tôt le, No finalizar antes del""",
        (Constraint.FINISH_BY,): """Finish no later than, FNLT, Finish on or before, 이전에 완료, Ende nicht später als,
            Fin au plus tard le, No finalizar después del""",
    }
)
SETTINGS = _meanings(
    {
        "due_date": "Due date, Deadline, Due, Due day, 납기, 납기일, Fälligkeit, Endtermin, Échéance, Fecha límite",
        "penalty_per_day": """Penalty per day, Penalty, Penalty/day,
            Daily penalty, 지체 상금, Strafe pro Tag, Pénalité par jour,
            Penalización por día""",
        "name": "Project, Project name, 프로젝트, Projekt, Projet, Proyecto",
        "format": "Table format, Risk sheet format",
        "day": "Day, Today, Status day, Status date, Data date, 기준일, Statusdatum, Date d'état, Fecha de estado",
        "start": """Start date, Project start, Project start date, 시작일, Projektanfang,
            Startdatum, Date de début, Fecha de inicio""",
        "week": """Working days per week, Days per week, Working days, Working week, Work week, 주당 근무일,
            Arbeitstage pro Woche, Jours ouvrés par semaine, Días laborables por semana""",
        "hours_per_day": """Hours per day, Working hours per day, 일일 근무 시간,
            Stunden pro Tag, Heures par jour, Horas por día""",
        "holidays": "Holidays, Holiday, 휴일, 공휴일, Feiertage, Jours fériés, Festivos, Días festivos",
        "ticks_per_day": "Ticks per day",
        "correlation": "Correlation",
    }
)
MONTHS = _meanings(
    {
        1: "jan, january, januar, jän, janv, janvier, ene, enero",
        2: "feb, february, februar, fév, févr, février, febrero",
        3: "mar, march, mär, märz, mrz, mars, marzo",
        4: "apr, april, avr, avril, abr, abril",
        5: "may, mai, mayo",
        6: "jun, june, juni, juin, junio",
        7: "jul, july, juli, juil, juillet, julio",
        8: "aug, august, août, aoû, ago, agosto",
        9: "sep, sept, september, septembre, septiembre",
        10: "oct, october, okt, oktober, octobre, octubre",
        11: "nov, november, novembre, noviembre",
        12: "dec, december, dez, dezember, décembre, dic, diciembre",
    }
)
WEEKDAY_WORDS = _meanings(
    {
        0: "mon, monday, 월, 월요일, mo, montag, lun, lundi, lunes",
        1: "tue, tues, tuesday, 화, 화요일, di, die, dienstag, mar, mardi, martes",
        2: "wed, wednesday, 수, 수요일, mi, mit, mittwoch, mer, mercredi, mié, miércoles",
        3: "thu, thur, thurs, thursday, 목, 목요일, do, don, donnerstag, jeu, jeudi, jue, jueves",
        4: "fri, friday, 금, 금요일, fr, fre, freitag, ven, vendredi, vie, viernes",
        5: "sat, saturday, 토, 토요일, sa, sam, samstag, samedi, sáb, sábado",
        6: "sun, sunday, 일, 일요일, so, son, sonntag, dim, dimanche, dom, domingo",
    }
)
