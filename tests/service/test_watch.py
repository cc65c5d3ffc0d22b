from benchmarks.daemon import eventually
from loadd.loop.messages import Inject
from loadd.store.database import Database
from loadd.store.watch import Voltages, WatchStore


def test_a_monitor_names_its_weak_battery_and_keeps_a_history(new_service):
    service = new_service(
        boards=["load-12v-bare", "string-monitor-bare"],
        sim={"speed": 30},
        monitor={"log_period_s": 1},
    )
    alarm = eventually(lambda: service.watch.alarms(10))[0]
    monitor = service.status().monitors[0]
    assert (alarm.code, alarm.message.split()[0]) == ("voltage_low", monitor.weakest)
    rows = eventually(
        lambda: len(r := service.watch.history(monitor.board, 0, 1e11, 999)) > 9 and r
    )
    low, high = service.watch.history(monitor.board, 0, rows[-1].unix_s, 2)
    assert low.voltages_v["A1"] == min(row.voltages_v["A1"] for row in rows)
    assert high.voltages_v["A1"] == max(row.voltages_v["A1"] for row in rows)


def test_a_shorted_transistor_raises_an_alarm_with_no_run(new_service):
    service = new_service()
    service.inject(Inject("load-12v", "transistor-short"))
    alarm = eventually(lambda: service.watch.alarms(10))[0]
    assert (alarm.source, alarm.code) == ("main", "current_not_stopping")
    assert service.status().channels[0].alarm.message == alarm.message


def test_old_history_is_dropped_but_one_wrong_date_cannot_wipe_it(tmp_path):
    store = WatchStore(Database(tmp_path))
    store.save([Voltages("m", second, {"A1": 12}) for second in range(1, 101)], [], keep_s=50)
    assert store.count("m", 0, 1e11) == 51
    store.save([Voltages("m", 1e9, {"A1": 12})], [], keep_s=50)
    assert store.count("m", 0, 1e11) == 50
