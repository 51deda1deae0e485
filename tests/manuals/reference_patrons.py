"""The fields that chapter 6 of the Reference manual gives as examples. Each is stored as it came, with no warning."""

from functools import partial

from making import field, patron, shown

from backoffice.batch.contents import entries
from backoffice.catalog import records
from backoffice.marc.findings import Level
from manuals.asking import take
from manuals.example import Example

SECRETS = "Patron national ID numbers and passwords"
KRAFT = "$b Blacksburg $c Montgomery County $d VA. $e 24060 $f U.S.A. $k 703-231-3605 $l 703-231-3648"
STORED = f"""
015 ## $a 2573687068 $5 UCL
016 ## $a 2573687068 $5 UCL
016 ## $8 1 $a 200000123
018 00 $a 2123245789 $b son
018 23 $a 2573648977 $b law clerk
024 ## $a 5736870 $d 19940901 $z 19980630 $5 BYU
024 ## $a 3248RA $d 19960701 $z 19970630 $5 UVA
030 ## $a FC
031 ## $a IR
032 ## $a 123,934
033 ## $a 123,934 $b 20001125
034 ## $a $25.34 $b 19980428
034 ## $a £23.00 $b 20001125
035 ## $a Unique identifier
100 10 $a Espley $c Daughter $d 19790202 $h Dawn $s F $l French
100 10 $a Espley $d 19450701 $e Mr. $f Jr. $h John $s M $l Gaelic
100 13 $a de Chastonay $d 19700202 $h Isabelle $s F $l French
110 20 $a Wren and Company $b Military Office.
110 20 $a Gubler & Sons $c Law Office $l Swiss German
110 23 $a La Maison Chanel. $l French
245 ## $a Faculty $5 UCL
246 ## $a In residence $d 19941205
247 ## $a 42nd Street Branch $b 100 $5 UCL
248 ## $a Math library $b 0100 $5 UCL
270 1# $a 1800 Kraft Dr. {KRAFT} $x 19940125 $z 19941231 $6 US Mail $7 Temporary
270 1# $a 123 W. Queen St. $a Suite 231 $b Toronto $d Ont. $e M5V R2C $f Canada $g Dr. $h Steven Temple $i Director
270 2# $a Watson Hall $a Room 421 $k x1253 $x 19940826 $z 19950602 $6 Campus mail
271 1# $a espleyj@vtls.com
300 ## $a Law clerk $b Torts Division.
300 ## $a Principal Librarian $b Customer Services $c 20 $d MARC formats
301 ## $a Visiting professor $b Virginia Tech $c College of Arts & Sciences $d History Dept.
355 ## $a Top secret
506 02 $a Do not require this patron to supply phone number
515 01 $a Send bill to Elm St. Library
541 03 $a College registrar
551 02 $a Contrafund
700 10 $8 1 $a Espley $c Daughter $h Dawn $d 19790202 $s F $l French
700 10 $8 1 $a Gubler $c Law clerk $h Robert
711 10 $8 1 $a Espley $d 19450701 $e Mr. $f Jr. $h John $i 200000025 $s M $l Gaelic $r Father
715 10 $8 2 $a Chachra, Vinod $d 19790202 $i 2000000023 $r Business associate
770 ## $8 1 $a 800 McDaniel Dr. {KRAFT} $x 19940825 $z 19941231 $6 US Mail $7 Home
934 ## $a 123,934
""".strip().splitlines()
# With what is left of each.
DROPPED = {
    "015 ## $a 2000123458 $b pcwren1945 $5 UCL": ["015 ## $a 2000123458 $5 UCL"],
    "016 ## $a 2000123458 $b pcwren1945 $z 2000324769 $5 UCL": ["016 ## $a 2000123458 $z 2000324769 $5 UCL"],
    "020 0# $a 573687069": [],
    "021 0# $a 573687023 $d 19950702 $y Virginia": [],
    "021 1# $a 1230034 $d 19970615 $y Christiansburg High School": [],
    "021 ## $a 0001237653 $d 19940622 $c United Kingdom": [],
    "023 ## $a US25734568 $b Captain $c Army": [],
}


def stored(line, cli):
    """The fields with its tag, and the warnings about them. It takes the place of any that a patron must have."""
    tag, usual = line[:3], patron("P1", "Li")
    replaced = "100" if tag == "110" else tag
    take(cli, usual.with_fields(one for one in usual.fields if one.tag != replaced).adding(field(line)))
    (entry,) = entries.every(1)
    said = [one.code for one in entries.findings(entry.id) if one.tag == tag and one.level is not Level.NOTE]
    return shown(records.get(1), tag), said


EXAMPLES = [
    *(Example(f"Reference 6, {line[:30]}", partial(stored, line), ([line], [])) for line in STORED),
    *(
        Example(f"Reference 6, {line[:30]}", partial(stored, line), (left, ["secret-dropped"]), SECRETS)
        for line, left in DROPPED.items()
    ),
]
