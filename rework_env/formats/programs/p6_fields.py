"""The tables and fields of P6. Those with no bearing are for display or accounts, or follow from others."""

from rework_env.formats.programs.fields import Fields

NOT_READ = {
    "TASKACTV": "activity codes",
    "UDFVALUE": "user fields",
    "TASKMEMO": "notebooks",
    "TASKPROC": "steps",
    "PROJRISK": "the risk register, which `rework risks` copies to a sheet",
    "RISK": "the risk register",
    "RSRCCURVDATA": "resource curves",
    "ROLELIMIT": "the limits of roles",
    "SHIFT": "shifts",
}
TABLES = Fields(
    "tables",
    used="PROJECT CALENDAR SCHEDOPTIONS PROJWBS RSRC RSRCRATE TASK TASKPRED TASKRSRC PROJCOST CURRTYPE",
    no_bearing="""ACCOUNT ACTVCODE ACTVTYPE APPLYACTOPTIONS COSTTYPE DOCCATG DOCSTAT DOCUMENT FINDATES FINTMPL
    FUNDSRC ISSUHIST LOCATION MEMOTYPE NONWORK OBS PCATTYPE PCATVAL PHASE POBS PROJEST PROJFUND PROJISSU PROJPCAT
    PROJTHRS RCATTYPE RCATVAL RISKTYPE ROLECATTYPE ROLECATVAL ROLERATE ROLERCAT ROLES RSRCLEVELLIST RSRCRCAT RSRCROLE
    SHIFTPER TASKDOC TASKFDBK TASKFIN TASKNOTE TASKRISK TASKUSER THRSPARM TRSRCFIN UDFTYPE UMEASURE WBSBUDG WBSMEMO
    WBSSTEP """
    + " ".join(NOT_READ),
)
PROJECT = Fields(
    "the project",
    used="proj_id proj_short_name clndr_id last_recalc_date plan_start_date plan_end_date export_flag",
    no_bearing="""
        fy_start_month_num rsrc_self_add_flag allow_complete_flag rsrc_multi_assign_flag checkout_flag project_flag
        step_complete_flag cost_qty_recalc_flag batch_sum_flag name_sep_char def_complete_pct_type acct_id orig_proj_id
        source_proj_id base_type_id sum_base_proj_id task_code_base task_code_step priority_num wbs_max_sum_level
        strgy_priority_num last_checksum critical_drtn_hr_cnt def_cost_per_qty scd_end_date add_date last_tasksum_date
        fcst_start_date def_duration_type task_code_prefix guid def_qty_type add_by_name web_local_root_path proj_url
        def_rate_type add_act_remain_flag act_this_per_link_flag def_task_type act_pct_link_flag critical_path_type
        task_code_prefix_flag def_rollup_dates_flag use_project_baseline_flag rem_target_link_flag reset_planned_flag
        allow_neg_act_flag sum_assign_level last_fin_dates_id last_baseline_update_date cr_external_key
        apply_actuals_date fintmpl_id location_id loaded_scope_level new_fin_dates_id baselines_to_export
        baseline_names_to_export next_data_date close_period_flag sum_refresh_date trsrcsum_loaded sumtask_loaded
        chng_eff_cmp_pct_flag ts_rsrc_mark_act_finish_flag ts_rsrc_vw_inact_actv_flag sum_only_flag risk_level
        sum_data_date intg_proj_type last_schedule_date last_level_date matrix_id
    """,
)
OPTIONS = Fields(
    "the scheduling options",
    used="""
        proj_id sched_outer_depend_type sched_retained_logic sched_progress_override sched_calendar_on_relationship_lag
    """,
    no_bearing="""
        schedoptions_id sched_open_critical_flag sched_setplantoforecast sched_float_type sched_use_expect_end_flag
        sched_use_project_end_date_for_float level_float_thrs_cnt level_outer_assign_flag level_outer_assign_priority
        level_over_alloc_pct level_within_float_flag level_keep_sched_date_flag level_all_rsrc_flag
        enable_multiple_longest_path_calc limit_multiple_longest_path_calc max_multiple_longest_path
        use_total_float_multiple_longest_paths key_activity_for_multiple_longest_paths LevelPriorityList
    """,
    usual={"sched_lag_early_start_flag": "Y"},
)
OUTLINE = Fields(
    "the WBS",
    used="wbs_id proj_id seq_num proj_node_flag wbs_short_name wbs_name parent_wbs_id",
    no_bearing="""
        obs_id est_wt sum_data_flag status_code phase_id ev_user_pct ev_etc_user_value orig_cost indep_remain_total_cost
        ann_dscnt_rate_pct dscnt_period_type indep_remain_work_qty anticip_start_date anticip_end_date ev_compute_type
        ev_etc_compute_type guid tmpl_guid plan_open_state status_reviewer
    """,
)
TASK = Fields(
    "activities",
    used="""
        task_id proj_id wbs_id clndr_id task_type task_code task_name remain_drtn_hr_cnt target_drtn_hr_cnt cstr_type
        cstr_date cstr_type2 cstr_date2 act_start_date act_end_date early_start_date early_end_date restart_date
        reend_date suspend_date resume_date external_early_start_date
    """,
    no_bearing="""
        phys_complete_pct rev_fdbk_flag est_wt lock_plan_flag auto_compute_act_flag complete_pct_type duration_type
        status_code rsrc_id total_float_hr_cnt free_float_hr_cnt act_work_qty remain_work_qty target_work_qty
        target_equip_qty act_equip_qty remain_equip_qty late_start_date late_end_date target_start_date
        target_end_date rem_late_start_date rem_late_end_date float_path float_path_order guid tmpl_guid
        driving_path_flag act_this_per_work_qty act_this_per_equip_qty create_date update_date create_user update_user
        location_id review_type review_end_date crt_path_num
    """,
    usual={"priority_type": "PT_Normal"},
)
LINK = Fields(
    "relationships",
    used="task_id pred_task_id pred_type lag_hr_cnt",
    no_bearing="task_pred_id proj_id pred_proj_id comments float_path aref arls",
)
ASSIGNMENT = Fields(
    "assignments",
    used="""
        task_id rsrc_id remain_qty target_qty act_reg_qty act_ot_qty remain_qty_per_hr target_qty_per_hr
        relag_drtn_hr_cnt restart_date reend_date target_cost act_reg_cost act_ot_cost remain_cost
    """,
    no_bearing="""
        taskrsrc_id proj_id cost_qty_link_flag role_id acct_id pobs_id skill_level target_lag_drtn_hr_cnt ot_factor
        cost_per_qty act_start_date act_end_date target_start_date target_end_date rem_late_start_date rem_late_end_date
        rollup_dates_flag target_crv actual_crv ts_pend_act_end_flag guid rate_type act_this_per_cost act_this_per_qty
        rsrc_type cost_per_qty_source_type create_user create_date has_rsrchours taskrsrc_sum_id pend_complete_pct
        pend_remain_qty
    """,
)
RESOURCE = Fields(
    "resources",
    used="rsrc_id clndr_id rsrc_name rsrc_short_name rsrc_type",
    no_bearing="""
        parent_rsrc_id role_id user_id pobs_id guid rsrc_seq_num email_addr employee_code office_phone other_phone
        rsrc_title_name def_qty_per_hr cost_qty_type ot_factor active_flag auto_compute_act_flag def_cost_qty_link_flag
        ot_flag curr_id unit_id location_id rsrc_notes load_tasks_flag level_flag last_checksum ts_approve_user_id
        timesheet_flag xfer_complete_day_cnt xfer_notstart_day_cnt
    """,
)
RATE = Fields(
    "resources' rates",
    used="rsrc_id max_qty_per_hr start_date",
    no_bearing="rsrc_rate_id cost_per_qty cost_per_qty2 cost_per_qty3 cost_per_qty4 cost_per_qty5",
)
EXPENSE = Fields(
    "expenses",
    used="task_id act_cost remain_cost target_cost",
    no_bearing="""
        cost_item_id acct_id pobs_id cost_type_id proj_id cost_name po_number vendor_name cost_per_qty cost_load_type
        auto_compute_act_flag target_qty qty_name cost_descr contract_manager_import
    """,
)
CALENDAR = Fields(
    "calendars",
    used="clndr_id clndr_name base_clndr_id clndr_data",
    no_bearing="""
        default_flag proj_id last_chng_date clndr_type day_hr_cnt week_hr_cnt month_hr_cnt year_hr_cnt rsrc_private
    """,
)
