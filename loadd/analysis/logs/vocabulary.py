"""The words that testers and their users write, in lower case and without accents."""

# The Cyrillic and Greek letters are meant.
# ruff: noqa: RUF001

import re
import unicodedata


def fold(text: str) -> str:
    """The text as the word lists spell it."""
    parts = unicodedata.normalize("NFKD", text)
    bare = "".join(char for char in parts if not unicodedata.combining(char))
    return unicodedata.normalize("NFC", bare).casefold().replace("μ", "u")


def _words(text: str) -> re.Pattern[str]:
    """A pattern for any of the words. A star lets one begin or end inside a longer word."""
    choices = (
        ("" if word[0] == "*" else r"\b") + word.strip("*") + ("" if word[-1] == "*" else r"\b")
        for word in fold(text).split()
    )
    return re.compile("|".join(choices))


VOLTAGE = _words(
    "*volt* *spannung* *spanning* *spenning* *spænding* tension* tensao tensiune napiec* napet* "
    "napat* napon* *jannite* *feszultseg* gerilim* potential* potenzial* напряж* напруг* напреж* "
    "ταση *电压* *電圧* *電壓* *전압* vol vlt ewe ecell [uv]bat* bat+v [uv]cell* [uv]pack vbus "
    "[uv]load [uv]out [uv]in [uv]set [uv]meas* [uv]dc uakku uist usoll"
)
CURRENT = _words(
    "*current* *strom* *strøm* *stroom* courant* corrente corriente curent* intensi* prad* proud* "
    "prud* struja *virta* aram* akım* natezenie ток* струм* ρευμα *电流* *電流* *전류* "
    "amper* amps amp cur curr ibat* icell ipack iload iout iin iset imeas* idc iakku iist isoll"
)
TIME = _words(
    "*time* *zeit* *tijd* tid tiden temps tempo tiempo timp czas* cas vrijeme *aika ido zaman "
    "врем* час χρονοσ *时间* *時間* *時刻* *시간* elapsed* duration *dauer duree durata duracion "
    "duracao *duur heure hora ora godzina epoch unix* utc clock millis ts"
)
DATE = _words("date* *datum* fecha data dato day tag päivä* дата *日期* *日付* *日時* *날짜*")
TEMPERATURE = _words("*temperat* temp *temp teplota lampotila homerseklet темп* *温度* *온도* ntc")
MODE = _words(
    "mode md modus modo status state stato estado etat *zustand* command type typ phase fase step "
    "action operation direction richtung betriebsart tryb stan rezim stav режим* *状态* *工步*"
)
CHANNEL = _words("channel chan ch slot bay kanal kanaal canal canale voie schacht канал 通道")
COUNTER = _words("capacity kapazitat capacite capacidad capacita capaciteit ladung")

# These share a word or a unit with the wanted columns.
OTHER_QUANTITY = _words(
    "*capacit* *kapaz* *energ* power *leistung* puissance *resist* *widerstand* imped* m?ohms? "
    "m?ω [mk]?wh? watt* d[vq] di.dt range soc gain raw count* index idx zone kg g cm"
)
SETPOINT = _words(
    "set* [uvi]set *soll* target* *limit* lim cut* consigne consigna impostat* zadan* nastav* "
    "ingesteld* control* ctrl cmd command* demand* request* ref reference nominal nenn* program* "
    "*vorgabe* *grenz* устав* задан* *设定* *設定* end start begin final"
)
SECONDARY = _words(
    "aux* shunt input [uvi]in supply psu usb ocv avg average mean max* min minimum peak gate drop "
    "ripple eingang* ambient* amb env* umgebung* room chamber *sink mosfet fet mos board cpu "
    "internal int sys* kuhl*"
)
MEASURED = _words(
    "meas* [uvi]meas* actual act ist* [ui]ist mess* gemessen* mesur* medid* misurat* *bat* *akku* "
    "pack total terminal surface ewe"
)
TOTAL_TIME = _words(
    "test* total* tot prog* elapsed* run* gesamt* *laufzeit cumul* ecoule* transcurrido trascorso "
    "*总* *測試* *测试*"
)
STEP_TIME = _words(
    "step* *schritt* etape paso passo stap* krok* шаг* phase* fase cyc* zykl* segment* set *工步*"
)
NOT_A_CLOCK = _words("delta dt interval* period remain* left rest* limit* timeout start* end stop")
SINCE = _words("since from after seit ab depuis desde")
START = _words("start* *beginn* begin* debut inicio inizio date.of.test начал*")
SUMMARY = _words(
    "total* sum summe summa suma somme gesamt* totaal average avg mean mittel* moyenne media "
    "min minimum max maximum итого"
)

DISCHARGE = _words(
    "*disch* dis disc dsg dch* dchg* *dchg dschg *entlad* ela decharg* descarg* scaric* ontla* "
    "urlad* utlad* aflad* rozlad* vybij* purk* kisut* разряд* розряд* *放电* *放電* *방전*"
)
CHARGE = _words(
    "charg* recharg* cccharg* chg* ccchg cccvchg cha chrg lad laden ladung laddning lading auflad* "
    "oplad* carg* carreg* caric* ricaric* ladow* nabij* lataus toltes заряд* *充电* *充電* *충전*"
)
NEGATION = _words("not no non nicht")

_MONTHS = (
    "jan* ene* gen* sty*",
    "feb* fev* lut*",
    "mar* mrz maa* mrt",
    "apr* avr* abr* kwi*",
    "may* mai* mag* mei maj",
    "jun* juin giu* cze*",
    "jul* juil* lug* lip*",
    "aug* aou* ago* sie*",
    "sep* set* wrz*",
    "oct* okt* ott* out* paz*",
    "nov* lis*",
    "dec* dez* dic* gru*",
)
MONTHS = tuple(_words(names) for names in _MONTHS)


def _units(**spellings: str) -> dict[str, str]:
    return {word: unit for unit, words in spellings.items() for word in fold(words).split()}


# Each quantity's spellings of its units.
UNITS = {
    "time": _units(
        ns="ns",
        us="us micros microseconds",
        ms="ms msec msecs millis millisecond milliseconds millisekunden мс",
        s="s ss sec secs second seconds sek sekunde sekunden sekund sekundy seconde secondes "
        "seconden secondi seg segundos с сек 秒",
        min="min mins minute minutes minuten minuti minutos minut minuty minuter мин 分",
        h="h hr hrs hour hours std stunden heures horas ore uur godz hod ч",
        d="d days tage jours dias",
    ),
    "voltage": _units(
        V="v volt volts vdc voltios в", mV="mv millivolt millivolts mvolts мв", uV="uv microvolts"
    ),
    "current": _units(
        A="a amp amps ampere amperes amperios а",
        mA="ma milliamp milliamps milliampere milliamperes ма",
        uA="ua microamps мка",
    ),
    "temperature": _units(C="c degc oc celsius с", F="f degf fahrenheit", K="k kelvin"),
    "charge": _units(Ah="ah ahr ач", mAh="mah mahr мач"),
}

# To seconds, volts, amperes and ampere-hours.
SCALES = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
SCALES |= {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "A": 1.0, "mA": 1e-3, "uA": 1e-6}
SCALES |= {"cV": 1e-2, "cA": 1e-2, "Ah": 1.0, "mAh": 1e-3}
