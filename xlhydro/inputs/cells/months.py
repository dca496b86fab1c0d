"""The months by their names and abbreviations in the main European languages."""

import unicodedata

_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar februar mars april mai juni juli august september oktober november desember",
    "januari februari marts april maj juni juli augusti september oktober november december",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta "
    "lokakuuta marraskuuta joulukuuta",
    "jänner feber märz april mai juni juli august september oktober november dezember",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia",
)
NAME = r"[^\W\d_]{3,12}"


def _by_beginning() -> dict[str, int]:
    meanings: dict[str, set[int]] = {}
    for language in _LANGUAGES:
        for month, name in enumerate(language.split(), 1):
            for spelling in (name, unicodedata.normalize("NFD", name).encode("ascii", "ignore").decode()):
                for length in range(3, len(spelling) + 1):
                    meanings.setdefault(spelling[:length], set()).add(month)
    # "jui" may be June or July. "mar" is March to all but a Finn, who writes "marras".
    sure = {text: min(months) for text, months in meanings.items() if len(months) == 1}
    return sure | dict.fromkeys(("mar", "mrz", "mrt", "maerz"), 3)


MONTHS = _by_beginning()
