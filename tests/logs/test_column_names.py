"""The same week under the names that other trades and languages give to their columns. All are invented."""

import numpy as np
import pandas as pd
import pytest

from queuekit.logs import read_log

# Each header, with the contents of its columns: a name from `spellings`, answered/abandoned words, or a constant.
LAYOUTS = {
    "Call Id|Direction|Answered|User|Date (UTC)|Duration (total)|Duration (in call)|Waiting time":
        "id|inbound|Yes/No|agent|arrival|whole|handle|wait_hms",
    "date_started|date_queued|date_connected|date_ended|talk_duration|time_to_answer":
        "arrival|arrival|answer|end|handle_min|wait_min",
    "conversationStart|conversationEnd|queueName|tAnswered|tAbandon|tHandle":
        "arrival|end|Sales|answer_ms|abandon_ms|handle_ms",
    "Interaction Start Time|Queue Time|Handle Time|Wrap-up|Abandoned": "arrival|wait_hms|handle_hms|Sale|NO/YES",
    "CSN|ED Arrival|Roomed|ED Departure|ED Disposition|Acuity": "id|arrival|answer|end|Discharge/LWBS after Triage|3",
    "Arrival DateTime|Time to Treatment (mins)|Treatment time (mins)|Outcome":
        "arrival|wait_min|handle_min|Discharged/Left before being seen",
    "Patient|Appointment Time|Check-in|Consultation Start|Consultation End": "id|booked|arrival|answer|end",
    "Customer|Date|In|Start|Out": "id|date|arrival_clock|answer_clock|end_clock",
    "Date|Arrival Time|Service Time|Departure Time": "date|arrival_clock|answer_clock|end_clock",
    "No.|Date|Arrival Time|Service Begins|Service Ends|Service Time|Time in Queue":
        "id|date|arrival_clock|answer_clock|end_clock|handle_hms|wait_hms",
    "arrival_time|start_time|finish_time|queue_length": "arrival|answer|end|few",
    "Date|Arrival|Departure|Waiting minutes|Left": "date|arrival_clock|end_clock|wait_min|no/yes",
    "Timestamp|How long did they wait? (mins)|How long did it take? (mins)|Did they leave?":
        "arrival|wait_min|handle_min|No/Yes",
    "Call Start|Connected Time|Ring Time (s)|Party1Name": "arrival|handle_hms|wait|agent",
    "Call time|Wait|Talk|Answered by": "arrival|wait|handle|agent",
    "Ticket|Datum|Ticket gezogen|Aufgerufen um|Beendet um": "id|date|arrival_clock|answer_clock|end_clock",
    "Fallnummer|Aufnahmezeit|Erstkontakt Arzt|Entlasszeit": "id|arrival|answer|end",
    "Zeitstempel|Rufdauer|Gesprächszeit|Anrufstatus": "arrival|wait_hms|handle_hms|Erfolgreich/Nicht angenommen",
    "Date d'entrée|Heure d'entrée|Heure de prise en charge|Heure de sortie":
        "date|arrival_clock|answer_clock|end_clock",
    "Turno|Fecha|Hora emisión|T. espera|T. atención|Estado":
        "id|date|arrival_clock|wait_hms|handle_hms|Finalizado/Ausente",
    "Data|Ora|Attesa (s)|Durata (s)|Esito": "date|arrival_clock|wait|handle|Risposta/Persa",
    "Datum|Tijd|Wachttijd|Gespreksduur|Status": "date|arrival_clock|wait_hms|handle_hms|Beantwoord/Gemist",
    "Data|Hora|Tempo de espera|Tempo de atendimento|Status":
        "date|arrival_clock|wait_hms|handle_hms|Atendida/Abandonada",
}  # fmt: skip


@pytest.fixture(scope="module")
def spellings(week):
    columns = {
        "id": week.index,
        "few": week.index % 7,
        "agent": week.agent,
        "date": week.arrival.dt.strftime("%d/%m/%Y"),
        "booked": week.arrival.dt.ceil("15min"),
        "whole": week.wait + week.handle,
        "answer_ms": week.wait.where(week.served) * 1000,
        "abandon_ms": week.wait.where(~week.served) * 1000,
    }
    for name, times in {"arrival": week.arrival, "answer": week.service_start, "end": week.end}.items():
        columns |= {name: times, f"{name}_clock": times.dt.strftime("%H:%M:%S")}
    for name, seconds in {"wait": week.wait, "handle": week.handle}.items():
        clock = pd.to_datetime(seconds, unit="s").dt.strftime("%H:%M:%S")
        columns |= {
            name: seconds,
            f"{name}_hms": clock,
            f"{name}_min": seconds / 60,
            f"{name}_ms": seconds * 1000,
        }
    return columns


@pytest.mark.parametrize("header", LAYOUTS)
def test_the_week_reads_unaided(header, spellings, week, check_facts):
    def column(content):
        return (
            np.where(week.served, *content.split("/")) if "/" in content else spellings.get(content, content)
        )

    table = dict(zip(header.split("|"), map(column, LAYOUTS[header].split("|")), strict=True))
    log = read_log(pd.DataFrame(table).to_csv(index=False).encode())
    check_facts(log)
    assert list(log.rows["arrival"]) == list(week.arrival)
