"""The words of a task list in English, Korean, German, French and Spanish.

This module is data. Each list is typed as people write it, and is kept in the plain form that `plain_word` gives, so
that "Task Name", "task_name" and "TASKNAME" are one name. To teach the reader a heading, add it to `HEADINGS`. Leave
its unit out: `headings.py` reads that.
"""

import functools
import re
import unicodedata
from collections.abc import Mapping
from typing import Any, TypeVar

from rework_env.formats.tables.grid import Renamed
from rework_env.formats.tasks.task_list import FINISH_ON, START_ON, Constraint

Meaning = TypeVar("Meaning")
Headings = Mapping[str, tuple[str, ...]]
"""For each role, the plain names under which its column may go. The most telling comes first."""

LONGEST_HEADING = 100  # characters; what is longer is prose, and reading it all would only take time
_ACCENTS = re.compile(r"[\u0300-\u036f]")
_PUNCTUATION = re.compile(r"[\W_]")
_BRACKETED = re.compile(r"\(.*?\)|\[.*?\]")


@functools.lru_cache(maxsize=4096)  # a table has the same few units and states in every row
def plain_word(text: str) -> str:
    """Return the text without case, accents, spaces or punctuation."""
    decomposed = unicodedata.normalize("NFKD", text[:LONGEST_HEADING].casefold())
    letters = _PUNCTUATION.sub("", _ACCENTS.sub("", decomposed))
    return unicodedata.normalize("NFC", letters)


def plain_heading(cell: Any) -> str:
    """Return a cell as a plain word, without what it has in brackets: "Cost (€)" gives "cost"."""
    if not isinstance(cell, str):
        return ""
    text = cell.meaning if isinstance(cell, Renamed) else cell
    text = unicodedata.normalize("NFKC", text[:LONGEST_HEADING])
    if text.strip() == "#":
        return "id"
    return plain_word(_BRACKETED.sub("", text))


def _names(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(plain_word(name) for name in text.split(",")))


def _meanings(names: Mapping[Meaning, str]) -> dict[str, Meaning]:
    return {word: meaning for meaning, text in names.items() for word in _names(text)}


def _pairs(firsts: str, seconds: str) -> str:
    """List each first word before each second one: "Best, Min" and "time" give "Best time, Min time"."""
    return ", ".join(f"{first} {second}" for first in firsts.split(",") for second in seconds.split(","))


_NUMBER = """Activity ID, ID, Task ID, task_code, Activity code, 작업 ID, 활동 ID, 번호, Vorgangs-ID, Vorgangsnummer,
    Issue key"""
_WHAT = "Activity, Task, Activities, Tasks, 작업, 활동, Vorgang, Aufgabe, Aktivität, Tâche, Activité, Tarea, Actividad"
_COUNTER = "No, Nr, Nº, N°, Num, Number, Nummer, Numéro, Número, Identificador, Code, Código, Row ID, Row number, Row"
_NAME = """Name, Task name, Activity name, 작업 이름, 작업명, 이름, 활동명, Vorgangsname, Aufgabenname, Bezeichnung,
    Nom,
    Nom de la tâche, Nom de l'activité, Nombre, Nombre de tarea, Nombre de la tarea, Nombre de actividad"""
_DESCRIPTION = """Description, Activity description, Task description, 내용, Beschreibung, Descripción, Libellé, Title,
    Primary column"""
_PLANNED = "Original, Planned, Plan, Estimated, Est, Expected, Scheduled, Target"
_TIME = "duration, time, dur, estimate, time estimate, duration estimate"
_LIKELY = "Most likely, Likely, Most probable, Realistic, ML, Mode, Modal, Normal"
_BEST = "Optimistic, Best, Best case, Minimum, Min, Shortest, Opt"
_WORST = "Pessimistic, Worst, Worst case, Maximum, Max, Longest, Pess"
_CRASH = "Crash, Crashed, Crashing, Expedited, Accelerated"
_IDS = "ID, IDs, task, tasks, task ID, task IDs, activity, activities, activity ID, code, no, list"

HEADINGS: Headings = {
    "activity": _names(f"{_NUMBER}, {_WHAT}, {_COUNTER}"),
    "duration": _names(
        f"""Duration, Days, Original duration, Planned duration, target_drtn_hr_cnt, Most likely, Likely,
        {_pairs(_LIKELY, _TIME)}, Most probable, Normal days, Normal weeks, {_pairs(_PLANNED, "duration, dur")},
        Durations, Dur, Weeks, Months, Time, Activity time, Estimated time, Expected time, Time required, Working days,
        Calendar days, {_pairs(f"{_PLANNED}, Total, Number of, No of", "days, weeks")}, Total duration,
        기간, 소요 기간, 작업 기간, 소요일, 소요 일수, 일수, 최빈치, 정상 기간, Dauer, Tage, Wochen, Wahrscheinlich,
        Normaldauer, Durée, Jours, Semaines, Probable, Durée normale, Duración, Días, Semanas, Más probable, Tiempo,
        Tiempo normal, Duración original"""
    ),
    "name": _names(f"{_NAME}, {_WHAT}, {_DESCRIPTION}"),
    "predecessors": _names(
        f"""Predecessor details, Predecessors, Predecessor, Preds, Pred, Depends on, Dependencies, Dependency, After,
        pred_list, Immediate predecessors, Immediate predecessor, Preceding activity, Preceding activities, Preceded by,
        Prerequisites, Prerequisite, Blocked by, Dependent on,
        {_pairs("Predecessor, Predecessors, Pred, Dependency, Depends on", _IDS)},
        {_pairs("FS, SS, FF, SF", "predecessors, predecessor")},
        {_pairs("First, Second, Third, Other", "predecessor, predecessors")}, 선행 작업, 선행, 선행 활동, Vorgänger,
        Prédécesseurs, Prédécesseur, Antécédents, Predecesoras, Predecesores, Predecesora, Predecesor, Antecesores"""
    ),
    "link_type": _names(
        f"""{_pairs("Relationship, Relation, Link, Dependency, Predecessor, Pred, Rel", "type")}, Relationship,
        Relation, Logic, Link, Type, 관계, 관계 유형, Anordnungsbeziehung, Beziehung, Type de lien, Type de liaison,
        Relación, Tipo de relación"""
    ),
    "lag": _names(
        """Lag, Lags, Lag time, Lead/lag, Lag/lead, Predecessor lag, Pred lag, Link lag, Relationship lag,
        Dependency lag, 지연 시간, Zeitabstand, Décalage, Desfase, Posposición"""
    ),
    "mode": _names("Mode, 모드, Modus, Modo"),
    "cost": _names(
        f"""Cost, Costs, Total cost, Normal cost, Budgeted total cost, Budgeted cost, Direct cost,
        {_pairs(_PLANNED, "cost")}, Cost estimate, 비용, 정상 비용, Kosten, Gesamtkosten, Normalkosten, Coût,
        Coût total, Coût normal, Costo, Coste, Costo total, Costo normal, Coste total, 총 비용, Variable cost, 변동비,
        Variable Kosten, Coût variable, Costo variable, Coste variable"""
    ),
    "fixed_cost": _names(
        """Fixed cost, Fixed costs, Fixed price, Lump sum, One-off cost, One-time cost, 고정 비용, 고정비, Feste Kosten,
        Fixkosten, Fixe Kosten, Einmalkosten, Coût fixe, Coûts fixes, Frais fixes, Costo fijo, Coste fijo, Costos fijos,
        Costes fijos"""
    ),
    "rework": _names(
        """Rework, Rework probability, Rework chance, Rework risk, 재작업, 재작업 확률, Nacharbeit, Reprise,
        Retrabajo"""
    ),
    "successors": _names(
        f"""Successor details, Successors, Successor, Immediate successors, succ_list, Followed by,
        {_pairs("Successor, Successors", _IDS)}, 후속 작업, Nachfolger, Successeurs, Sucesoras, Sucesores"""
    ),
    "optimistic": _names(
        f"""{_BEST}, {_pairs(_BEST, _TIME)}, Low duration, Low estimate, 낙관치, 낙관, Optimistisch, Dauer min,
        Optimiste, Durée min, Optimista, Tiempo optimista"""
    ),
    "pessimistic": _names(
        f"""{_WORST}, {_pairs(_WORST, _TIME)}, High duration, High estimate, 비관치, 비관, Pessimistisch, Dauer max,
        Pessimiste, Durée max, Pesimista, Tiempo pesimista"""
    ),
    "crash_duration": _names(
        f"""{_pairs(_CRASH, "time, duration, dur, days, weeks")}, 단축 기간, 특급 기간, Crashdauer, Minimaldauer,
        Durée accélérée, Tiempo de choque, Tiempo límite"""
    ),
    "crash_cost": _names(
        f"""{_pairs(_CRASH, "cost")}, Total crash cost, 단축 비용, 특급 비용, Crashkosten, Coût accéléré,
        Costo de choque, Costo límite"""
    ),
    "crash_rate": _names("Cost slope, Slope, 비용 구배"),  # and any crash cost that is "per day" or "per week"
    "effort": _names(
        f"""Effort, Work, {_pairs(_PLANNED, "effort, work, hours")}, Original estimate, Time estimate, Time estimated,
        Estimate, Hours, Aufwand, Arbeit, Charge, Travail, Esfuerzo, Trabajo, 공수"""
    ),
    "unit": _names("Duration unit, Duration units, Time unit, Unit, Units, 단위, Einheit, Unité, Unidad"),
    "level": _names(
        """Outline level, WBS level, Indent level, Hierarchy level, Level, Indent, 개요 수준, Gliederungsebene, Ebene,
        Niveau hiérarchique, Niveau, Nivel de esquema, Nivel"""
    ),
    "wbs": _names(
        """Outline number, WBS, WBS code, WBS number, WBS no, wbs_id, 개요 번호, Gliederungsnummer, PSP-Code, PSP,
        Numéro hiérarchique, N° hiérarchique, Número de esquema, EDT"""
    ),
    "parent": _names(
        f"""{_pairs("Parent", f"{_IDS}, key, WBS, name, task name, row, item")}, Parent, Summary task, Subtask of,
        상위 작업, Übergeordneter Vorgang, Übergeordnete Aufgabe, Tâche parente, Tarea principal, Tarea padre, Padre"""
    ),
    "group": _names("Group"),
    "type": _names("Activity type, task_type, Summary, 요약, Sammelvorgang, Récapitulative, Resumen"),
    "active": _names("Active, 활성, Aktiv, Actif, Activo, Activa"),
    "scheduling": _names("Task mode, 작업 모드, Vorgangsmodus, Mode Tâche, Modo de tarea"),
    "start": _names(
        f"""Start, Start date, Begin date, Begin, Planned start, Early start, {_pairs(_PLANNED, "start, start date")},
        시작, 시작 날짜, 시작일, Anfang, Beginn, Startdatum, Anfangsdatum, Début, Date de début, Comienzo, Inicio,
        Fecha de inicio"""
    ),
    "finish": _names(
        f"""Finish, Finish date, End, End date, Planned finish, Early finish,
        {_pairs(_PLANNED, "finish, finish date, end, end date")}, 완료 날짜, 완료, 종료, 종료일, 완료일, Ende,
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
        """Actual start, Actual start date, act_start_date, 실제 시작 날짜, Aktueller Anfang, Ist-Anfang, Début réel,
        Comienzo real"""
    ),
    "actual_finish": _names(
        """Actual finish, Actual finish date, Actual end, Actual end date, act_end_date, Completed at, Completed date,
        실제 완료 날짜, Aktuelles Ende, Ist-Ende, Fin réelle, Fin real"""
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
    "uid": _names("Unique ID, GUID, UID"),
    "calendar": _names("Activity calendar"),
    "judged": _names("Judged"),
    "redo": _names("Redo"),
    "spread": _names("Spread"),
    "parts": _names("Activity parts"),
}

# Beside a column of fixed costs, these names of the cost take them in. So does any, in a table of MS Project's.
TOTAL_COSTS = _names("Total cost, Budgeted total cost, 총 비용, Gesamtkosten, Coût total, Costo total, Coste total")
ONLY_IN_MS_PROJECT = (
    *HEADINGS["scheduling"],
    *_names(
        """Fixed cost accrual, 고정 비용 계상, Fälligkeit fester Kosten, Allocation des coûts fixes,
        Acumulación de costos fijos"""
    ),
)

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
    "predecessor": _names("Predecessor, Predecessor ID, pred_task_id, From ID, From task, From activity"),
    "successor": _names("Successor, Successor ID, task_id, To ID, To task, To activity"),
    "type": (*_names("pred_type"), *HEADINGS["link_type"]),
    "lag": (*_names("lag_hr_cnt"), *HEADINGS["lag"]),
}

UNITS = _meanings(
    {
        "milliseconds": "millisecond, milliseconds, millis, msec",
        "seconds": "sec, secs, second, seconds, 초, Sekunden, secondes, segundos",
        "minutes": "m, min, mins, minute, minutes, 분, Minuten, minuto, minutos",
        "hours": "h, hr, hrs, hour, hours, 시간, Std, Stunde, Stunden, heure, heures, hora, horas",
        "days": """d, dy, dys, day, days, wd, working day, working days, workday, workdays, business day, business days,
            일, 일간, t, Tag, Tage, Tagen, Arbeitstag, Arbeitstage, Arbeitstagen, Werktage, j, jr, jrs, jour, jours,
            jours ouvrés, día, días, días hábiles, días laborables""",
        "weeks": """w, wk, wks, week, weeks, 주, 주일, Wo, Woche, Wochen, s, sm, sem, sems, semaine, semaines, semana,
            semanas""",
        "months": """mo, mos, mon, mons, mth, mths, month, months, 개월, 달, Monat, Monate, Monaten, mois, ms, mss, mes,
            meses""",
        "years": "yr, yrs, year, years, Jahr, Jahre, Jahren, ans, années, año, años",
    }
)
# "eday", "fTag", "경과일"; "jour-é", "día t": the mark of elapsed time stands before or after the unit.
ELAPSED_UNIT = re.compile(
    r"(?:elapsed|calendar|kalender|e|f|경과)(.+)|(.+?)(?:ecoules?|ecoulees?|transcurrid[oa]s?|e|t)"
)
# Beside a unit in a heading, these say which days count.
ELAPSED_WORDS = _names("elapsed, calendar, cal, calendaires, calendario, naturales, corridos")
WORKING_WORDS = _names("working, work, business, ouvrés, ouvrables, hábiles, laborables")
PER_WORDS = _names("per, pro, je, par, por")
PERCENT_WORDS = _names("percent, percentage, pct, Prozent, pourcentage, porcentaje")
SCALES = _meanings(
    {
        1e2: "hundred, hundreds",
        1e3: "k, thousand, thousands, Tsd, Tausend, milliers, miles, 천",
        1e4: "만",
        1e5: "lakh, lakhs, lac, lacs",
        1e6: "mm, mn, mln, mio, million, millions, Millionen, millones, 백만",
        1e7: "crore, crores, cr",
        1e8: "억",
        1e9: "bn, billion, billions, Mrd, Milliarden, milliards",
    }
)
# Codes that are also ordinary words, such as ALL, TRY and PEN, are left out.
CURRENCIES = _names(
    """USD, EUR, GBP, CHF, JPY, CNY, RMB, KRW, INR, CAD, AUD, NZD, SEK, NOK, DKK, ISK, PLN, CZK, HUF, RON, BGN, RUB,
    UAH, BRL, MXN, ARS, CLP, COP, ZAR, NGN, KES, EGP, AED, SAR, QAR, KWD, OMR, ILS, SGD, HKD, TWD, THB, MYR, IDR, PHP,
    VND, PKR, BDT, LKR, dollar, dollars, euro, euros, pounds, francs, Franken, yen, yuan, won, rupees, pesos, Rs, Rp,
    RM, kr, zł, Kč, 원, 円, 元"""
)
# Each of these changes what a number means, and we cannot know by how much.
UNKNOWN_MEASURES = _names(
    """sprint, sprints, iteration, iterations, shift, shifts, point, points, pts, SP, period, periods, quarter,
    quarters, qtr, qtrs, fortnight, fortnights, semester, semesters, half, mil, cycles, slots, ticks, cents, pence,
    Schichten"""
)
EFFORT_WORDS = _names("man, person, staff, FTE, mandays, manhours, persondays, Personentage, Manntage, PT, MD")
TIME_ROLES = ("duration", "optimistic", "pessimistic", "crash_duration", "remaining", "lag")
ESTIMATE_SYMBOLS = {"optimist": ("a", "o", "to"), "likely": ("m", "ml", "tm"), "pessimist": ("b", "p", "tp")}
MODE_WORDS = _names("option, mode, alternative, alt, method, variant, Variante, Modus, opción, modo, 대안, 모드")

_LINK_TYPES = {"FS": "FS, EA, FD, FC, FI", "SS": "SS, AA, DD, CC, II", "FF": "FF, EE", "SF": "SF, AE, DF, CF, IF"}
LINK_WORDS = {word.upper(): kind for word, kind in _meanings(_LINK_TYPES).items()}
SPELLED_LINK_TYPES = _meanings(_LINK_TYPES) | _meanings(
    {
        "FS": "PR_FS, Finish to start, Finish-start, End to start, Ende-Anfang, Fin à début, Fin a comienzo",
        "SS": "PR_SS, Start to start, Start-start, Anfang-Anfang, Début à début, Comienzo a comienzo",
        "FF": "PR_FF, Finish to finish, Finish-finish, End to end, Ende-Ende, Fin à fin",
        "SF": "PR_SF, Start to finish, Start-finish, Start to end, Anfang-Ende, Début à fin, Comienzo a fin",
    }
)
YES_OR_NO = _meanings(
    {
        True: "yes, y, true, 1, x, passed, 예, 네, ja, wahr, oui, vrai, sí, verdadero",
        False: "no, n, false, 0, 아니오, 아니요, nein, falsch, non, faux, falso",
    }
)
NOT_STARTED, IN_PROGRESS, COMPLETED = range(3)
STATES = _meanings(
    {
        NOT_STARTED: """Not started, TK_NotStart, To do, Open, New, Backlog, Selected for development, Planned,
            Future task, 시작 안 함, 미착수, Nicht begonnen, Nicht gestartet, Non démarré, Non démarrée, Non commencé,
            No iniciado, No iniciada, Sin iniciar""",
        IN_PROGRESS: """In progress, TK_Active, Started, Doing, In review, Review, 진행 중, In Bearbeitung, In Arbeit,
            En cours, En curso, En progreso""",
        COMPLETED: """Completed, TK_Complete, Complete, Done, Finished, Closed, Resolved, 완료, 완료됨, Abgeschlossen,
            Erledigt, Terminé, Terminée, Achevé, Completado, Completada, Finalizado, Finalizada, Terminado,
            Terminada""",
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
        (Constraint.START_AFTER,): """Start no earlier than, SNET, Start on or after, 이후에 시작,
            Anfang nicht früher als, Début au plus tôt le, No comenzar antes del""",
        (Constraint.START_BY,): """Start no later than, SNLT, Start on or before, 이전에 시작, Anfang nicht später als,
            Début au plus tard le, No comenzar después del""",
        (Constraint.FINISH_AFTER,): """Finish no earlier than, FNET, Finish on or after, 이후에 완료,
            Ende nicht früher als, Fin au plus tôt le, No finalizar antes del""",
        (Constraint.FINISH_BY,): """Finish no later than, FNLT, Finish on or before, 이전에 완료, Ende nicht später als,
            Fin au plus tard le, No finalizar después del""",
    }
)
SETTINGS = _meanings(
    {
        "due_date": "Due date, Deadline, Due, Due day, 납기, 납기일, Fälligkeit, Endtermin, Échéance, Fecha límite",
        "penalty_per_day": """Penalty per day, Penalty, Penalty per week, Penalty per month, Penalty/day, Penalty/week,
            Daily penalty, 지체 상금, Strafe pro Tag, Pénalité par jour, Penalización por día""",
        "penalty_days": "Penalty days",
        "currency": "Currency, 통화, Währung, Devise, Monnaie, Moneda",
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
