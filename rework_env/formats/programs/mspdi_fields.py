"""The fields of MS Project XML. Those with no bearing are for display or accounts, or follow from others.

For each kind of element, `Fields` lists what the reader uses, what it can ignore, and the usual value of what it cannot
follow. Any other field that a file sets is named to the user as left out.
"""

from rework_env.formats.programs.fields import Fields

PROJECT = Fields(
    "the project",
    used="""
        Title StartDate CalendarUID HonorConstraints StatusDate CurrencySymbol CurrencyCode Calendars Tasks Resources
        Assignments
    """,
    no_bearing="""
        SaveVersion BuildNumber UID Name GUID Subject Category Company Manager Author CreationDate Revision LastSaved
        FinishDate FYStartDate CriticalSlackLimit CurrencyDigits CurrencySymbolPosition
        DefaultStartTime DefaultFinishTime MinutesPerDay MinutesPerWeek DaysPerMonth DefaultTaskType
        DefaultFixedCostAccrual DefaultStandardRate DefaultOvertimeRate DurationFormat WorkFormat EditableActualCosts
        EarnedValueMethod InsertedProjectsLikeSummary MultipleCriticalPaths NewTasksEffortDriven NewTasksEstimated
        SplitsInProgressTasks SpreadActualCost SpreadPercentComplete TaskUpdatesResource FiscalYearStart WeekStartDay
        MoveCompletedEndsBack MoveRemainingStartsBack MoveRemainingStartsForward MoveCompletedEndsForward
        BaselineForEarnedValue AutoAddNewResourcesAndTasks CurrentDate MicrosoftProjectServerURL Autolink
        NewTaskStartDate NewTasksAreManual DefaultTaskEVMethod ProjectExternallyEdited ExtendedCreationDate
        ActualsInSync RemoveFileProperties AdminProject BaselineCalendar UpdateManuallyScheduledTasksWhenEditingLinks
        KeepTaskOnNearestWorkingTimeWhenMadeAutoScheduled OutlineCodes WBSMasks ExtendedAttributes Views Filters Groups
        Tables Maps Reports Drawings DataLinks VBAProjects SprintCreationThroughDate SprintLength AgileMode BoardColumns
        Sprints
    """,
    usual={"ScheduleFromStart": "1"},
)
TASK = Fields(
    "tasks",
    used="""
        UID ID Name Active Manual IsNull OutlineLevel Start Finish Duration DurationFormat Stop Resume Summary
        IsSubproject SubprojectName ExternalTask ExternalTaskProject FixedCost PercentComplete Cost ActualStart
        ActualFinish RemainingDuration ConstraintType CalendarUID ConstraintDate Deadline LevelingDelay
        IgnoreResourceCalendar PredecessorLink
    """,
    no_bearing="""
        GUID Type CreateDate Contact WBS WBSLevel OutlineNumber Work ResumeValid EffortDriven Recurring OverAllocated
        Estimated Milestone DisplayAsSummary Critical IsSubprojectReadOnly EarlyStart EarlyFinish LateStart LateFinish
        StartVariance FinishVariance WorkVariance FreeSlack TotalSlack StartSlack FinishSlack FixedCostAccrual
        PercentWorkComplete OvertimeCost OvertimeWork ActualDuration ActualCost ActualOvertimeCost ActualWork
        ActualOvertimeWork RegularWork RemainingCost RemainingWork RemainingOvertimeCost RemainingOvertimeWork ACWP CV
        LevelAssignments LevelingCanSplit LevelingDelayFormat PreLeveledStart PreLeveledFinish Hyperlink
        HyperlinkAddress HyperlinkSubAddress Notes HideBar Rollup BCWS BCWP PhysicalPercentComplete EarnedValueMethod
        ActualWorkProtected ActualOvertimeWorkProtected ExtendedAttribute Baseline OutlineCode IsPublished StatusManager
        CommitmentStart CommitmentFinish CommitmentType StartText FinishText DurationText ManualStart ManualFinish
        ManualDuration TimephasedData FreeformDurationFormat
    """,
    usual={"Priority": "500"},
)
LINK = Fields(
    "links",
    used="PredecessorUID Type LinkLag LagFormat",
    no_bearing="CrossProject CrossProjectName",
)
RESOURCE = Fields(
    "resources",
    used="""
        UID Name Type MaxUnits AvailableFrom AvailableTo StandardRate CostPerUse CalendarUID IsCostResource
        IsBudget AvailabilityPeriods
    """,
    no_bearing="""
        GUID ID IsNull Initials Phonetics NTAccount MaterialLabel Code Group WorkGroup EmailAddress Hyperlink
        HyperlinkAddress HyperlinkSubAddress PeakUnits OverAllocated Start Finish CanLevel AccrueAt Work RegularWork
        OvertimeWork ActualWork RemainingWork ActualOvertimeWork RemainingOvertimeWork PercentWorkComplete
        StandardRateFormat Cost OvertimeRate OvertimeRateFormat OvertimeCost ActualCost ActualOvertimeCost RemainingCost
        RemainingOvertimeCost WorkVariance CostVariance SV CV ACWP Notes BCWS BCWP IsGeneric IsEnterprise BookingType
        ActualWorkProtected ActualOvertimeWorkProtected ActiveDirectoryGUID CreationDate ExtendedAttribute Baseline
        OutlineCode CostCenter AssnOwner AssnOwnerGuid TimephasedData
    """,
)
ASSIGNMENT = Fields(
    "assignments",
    used="""
        TaskUID ResourceUID Cost Finish ActualWork OvertimeWork RemainingOvertimeWork RemainingWork Start Units Work
        WorkContour RateScale TimephasedData
    """,
    no_bearing="""
        UID GUID PercentWorkComplete ActualCost ActualFinish ActualOvertimeCost ActualOvertimeWork ActualStart ACWP
        Confirmed CostRateTable CostVariance CV Delay FinishVariance Hyperlink HyperlinkAddress HyperlinkSubAddress
        WorkVariance HasFixedRateUnits FixedMaterial LevelingDelayFormat LinkedFields Milestone Notes Overallocated
        OvertimeCost PeakUnits RegularWork RemainingCost RemainingOvertimeCost ResponsePending Stop Resume
        StartVariance Summary SV UpdateNeeded VAC BCWS BCWP BookingType ActualWorkProtected ActualOvertimeWorkProtected
        CreationDate AssnOwner AssnOwnerGuid BudgetCost BudgetWork ExtendedAttribute Baseline start finish
    """,
)
CALENDAR = Fields(
    "calendars",
    used="UID Name BaseCalendarUID WeekDays Exceptions WorkWeeks",
    no_bearing="GUID IsBaseCalendar IsBaselineCalendar",
)
