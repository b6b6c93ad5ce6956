"""Small files of made-up numbers, laid out as the usual publishers lay out theirs."""

# ruff: noqa: E501 (the lines of a file cannot be wrapped)

import pytest

WHO = """,,"2019","2019","2019"
"Indicator","Age Group","Both sexes","Male","Female"
"nMx - age-specific death rate","<1 year","0.07","0.08","0.06"
"nMx - age-specific death rate","1-4  years","0.011","0.012","0.01"
"nMx - age-specific death rate","5+ years","0.18","0.19","0.17"
"lx - number of people left alive","<1 year","100000","100000","100000"
"lx - number of people left alive","1-4  years","93000","92000","94000"
"lx - number of people left alive","5+ years","89000","88000","90000"
"nLx - person-years lived","<1 year","95000","94000","96000"
"nLx - person-years lived","1-4  years","360000","350000","370000"
"nLx - person-years lived","5+ years","500000","490000","510000"
"""
DESTATIS = """\ufeffTabelle: 12345-0001
Sterbetafel: Deutschland, Jahre,;;;;
;Geschlecht;;;;;;;;;;;
;männlich;;;;;;weiblich;;;;;
;Wahrscheinlichkeit [q(x)];;Überlebende [l(x)];;Jahre [L(x)];;Wahrscheinlichkeit [q(x)];;Überlebende [l(x)];;Jahre [L(x)];
;Ziffer;Ziffer;Anzahl;Anzahl;Jahre;Jahre;Ziffer;Ziffer;Anzahl;Anzahl;Jahre;Jahre
2020/22;;;;;;;;;;;;
0 Jahre;0,003;e;100000;e;99700;e;0,002;e;100000;e;99800;e
1 Jahr;0,0002;e;99600;e;99500;e;0,0001;e;99700;e;99650;e
2021/23;;;;;;;;;;;;
0 Jahre;0,004;e;100000;e;99710;e;0,005;e;100000;e;99810;e
1 Jahr;0,0003;e;99610;e;99510;e;0,0006;e;99710;e;99660;e
__________
"q(x) = vom Alter x bis x+1
l(x) = Überlebende im Alter x"
Stand: 09.12.2025 / 13:52:29
"""
HMD = """Utopia, Life tables (period 5x1), Females\tLast modified: 12 Jan 2026;  Methods Protocol: v6 (2017)

  Year          Age         mx       qx    ax      lx      Lx     ex
  1992           0      0.02319  0.02250  0.10  100000   97975  69.00
  1992         1-4      0.00120  0.00480  1.50   97750  390000  69.50
  1992         110+           .        .     .       0       0      .
  1993           0      0.02100  0.02000  0.10  100000   98000  70.00
  1993         1-4      0.00110  0.00440  1.50   98000  391000  70.40
  1993         110+     0.63850  1.00000  1.57      15      24   1.57
"""
WPP_WIDE = """,,,,United Nations,,,,,
,,,,File POP/02-1: Population by five-year age group (thousands),,,,,
,,,,"July 2024, licence CC BY 3.0",,,,,

,,,,,,,Total population by age group (thousands),,
Index,Variant,"Region, country or area *",Notes,Location code,Type,Year,0-4,5-9,10+
1,Estimates,World,,900,World,1950,341 877,267 731,1 800 000
2,Estimates,World,,900,World,1951,354 000,269 000,1 830 000
3,Estimates,Development groups,a,1802,Label,,...,...,...
4,Estimates,Niger,,562,Country,1950,520,380,1 660
5,Estimates,Niger,,562,Country,1951,530,390,1 700
"""
WPP_LONG = """SortOrder,LocID,ISO3_code,Location,Time,MidPeriod,SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx
1,562,NER,Niger,2019,2019.5,1,Male,0,0,1,0.05
1,562,NER,Niger,2019,2019.5,1,Male,1-4,1,4,0.01
1,562,NER,Niger,2019,2019.5,1,Male,5+,5,-1,0.02
1,562,NER,Niger,2019,2019.5,2,Female,0,0,1,0.04
1,562,NER,Niger,2019,2019.5,2,Female,1-4,1,4,0.009
1,562,NER,Niger,2019,2019.5,2,Female,5+,5,-1,0.019
2,566,NGA,Nigeria,2019,2019.5,1,Male,0,0,1,0.08
2,566,NGA,Nigeria,2019,2019.5,1,Male,1-4,1,4,0.012
2,566,NGA,Nigeria,2019,2019.5,1,Male,5+,5,-1,0.03
"""
ONS = """National life tables,,,,,,,,
Based on data for the years 2018-2020,,,,,,,,
,,,,,,,,
Males,,,,,Females,,,
age,mx,qx,lx,,age,mx,qx,lx
0,0.0042,0.0041,"100,000.0",,0,0.0035,0.0034,"100,000.0"
1,0.00023,0.00022,"99,577.6",,1,0.00021,0.0002,"99,649.7"
2,0.00013,0.00012,"99,554.8",,2,0.00011,0.0001,"99,628.4"
"""
ONS_OLD = """Period expectation of life,,,,,Office for Statistics

Age,Males,,,Females,
x,mx,qx,,mx,qx
0,0.0042,0.0041,,0.0035,0.0034
1,0.00023,0.00022,,0.00021,0.0002
2,0.00013,0.00012,,0.00011,0.0001
"""
EUROSTAT = """freq,sex,age,geo\\TIME_PERIOD\t2018 \t2019 \t2020 \r
A,F,TOTAL,AT\t0.009 \t0.0091 \t0.01 \r
A,F,Y1,AT\t0.0002 \t0.0003 e\t: \r
A,F,Y2,AT\t0.0001 \t0.00012 \t0.00013 p
A,F,Y3,AT\t0.00009 \t0.00008 \t0.00007 \r
A,F,Y_GE2,AT\t0.1 \t0.11 \t0.12 \r
A,F,Y_GE4,AT\t0.2 \t0.21 \t0.22 \r
A,F,Y_LT1,AT\t0.003 \t0.0031 bp\t0.0032 \r
A,M,Y1,AT\t0.0004 \t0.0005 \t0.0006 \r
A,M,Y_LT1,AT\t0.004 \t0.0041 \t0.0042 \r
"""
SDMX = """DATAFLOW,LAST UPDATE,freq,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG
ESTAT:DEMO(1.0),12/03/24 23:00:00,Annual,Females,Less than 1 year,Austria,2018,0.003,
ESTAT:DEMO(1.0),12/03/24 23:00:00,Annual,Females,Less than 1 year,Austria,2019,0.0031,e
ESTAT:DEMO(1.0),12/03/24 23:00:00,Annual,Females,From 1 to 4 years,Austria,2018,0.0002,
ESTAT:DEMO(1.0),12/03/24 23:00:00,Annual,Females,From 1 to 4 years,Austria,2019,0.0003,
ESTAT:DEMO(1.0),12/03/24 23:00:00,Annual,Females,5 years or over,Austria,2018,0.02,
ESTAT:DEMO(1.0),12/03/24 23:00:00,Annual,Females,5 years or over,Austria,2019,0.03,
"""
WORLD_BANK = """\ufeff"Data Source","World Development Indicators",

"Last Updated Date","2024-06-28",

"Country Name","Country Code","Indicator Name","Indicator Code","1960","1961","1962","1963",
"Aruba","ABW","Death rate, crude (per 1,000 people)","SP.DYN","","","","",
"Niger","NER","Death rate, crude (per 1,000 people)","SP.DYN","","27.5","27.25","27",
"Nigeria","NGA","Death rate, crude (per 1,000 people)","SP.DYN","26.4","26","25.5","25.1",
"""
DATABANK = """Series Name,Country Name,Country Code,1990 [YR1990],2000 [YR2000],2014 [YR2014]
Incidence of TB,Peru,PER,..,184,120
Incidence of TB,Chile,CHL,..,22,16
,,,,,
Data from database: World Development Indicators,,,,,
Last Updated: 06/28/2024,,,,,
"""
SSA = """United States life table functions at 2.3 percent interest
based on the historical probabilities of death
Males
,,,,,o,,,..
Year,x,q(x),l(x),L(x),e(x),D(x),N(x),12a(x)
1900,0,0.145957,100000,90026,46.41,100000,2624000,309.5
1900,1,0.038140,85404,83776,53.28,83484,2524000,357.1
1901,0,0.128581,100000,91213,47.96,100000,2700000,317.3
1901,1,0.034,87142,85660,53.99,85183,2600000,360.2
"""
SSA_WIDE = "Death probabilities\nYear,0,1,2,3\n1900,0.14,0.038,0.019,0.013\n1901,0.12,0.034,0.017,0.012\n"
SSA_PAGE = """Exact age\tMale\t\tFemale\t
\tDeath probability\tNumber of lives\tDeath probability\tNumber of lives
0\t0.006064\t100,000\t0.005119\t100,000
1\t0.000491\t99,394\t0.000398\t99,488
"""
CDC = """Table 1. Life table for the total population: 2019,,
,Probability of dying between ages x and x + 1,Number surviving to age x
Age (years),qx,lx
0–1,0.005575,"100,000"
1–2,0.000379,"99,443"
2 and over,1.000000,"99,405"
"SOURCE: National Center, Vital Statistics, 2019.",,
"""
OWID = """Entity,Code,Year,Reported cases of measles
Africa,,1980,1240993
Africa,,1981,1413184
Chad,TCD,1980,7000
Chad,TCD,1981,3500
"""
OWID_AGES = """Entity,Code,Year,Population - Sex: all - Age: 0-4,Population - Sex: all - Age: 5-14,Population - Sex: all - Age: 15+
Chad,TCD,1980,800,1200,2500
Chad,TCD,1981,820,1230,2560
"""
JHU = """Province/State,Country/Region,Lat,Long,1/30/20,1/31/20,2/1/20
,Italy,41.87,12.56,0,2,3
Hubei,China,30.97,112.27,4903,5806,7153
Anhui,China,31.82,117.22,200,237,297
"""
FLUVIEW = """PERCENTAGE OF VISITS FOR ILLNESS
REGION TYPE,REGION,YEAR,WEEK,% WEIGHTED ILI,AGE 0-4,ILITOTAL
National,X,2019,52,7.06,300,1000
National,X,2020,1,5.9,280,900
National,X,2020,2,4.9,200,800
"""
MONTHS_ACROSS = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Total\n" + "".join(
    f"{2019 + k},{','.join(str(100 + 12 * k + m) for m in range(12))},9999\n" for k in range(2)
)
PIVOT = "Sex,Age,Deaths\nMale,0-4,10\n,5-9,11\n,10+,12\nFemale,0-4,7\n,5-9,8\n,10+,9\n"
REPEATED_HEADER = "Males\nAge,qx\n0,0.1\n1,0.2\n\nFemales\nAge,qx\n0,0.3\n1,0.4\n"
R_PRINTED = """  age group  seropositive   n
1     0 - 4            12  80
2     5 - 9                75
3   10 - 14            51  90
"""

CURVES = [
    (WHO, {"column": "Both sexes", "Indicator": "nMx"}, [0, 1, 5], [0.07, 0.011, 0.18]),
    (WHO, {"column": "male", "indicator": "LX"}, [0, 1, 5], [100000, 92000, 88000]),
    (WHO, {"column": "2019 Female", "Indicator": "nLx"}, [0, 1, 5], [96000, 370000, 510000]),
    (WHO, {"column": "nMx", "Sex": "Male", "Year": "2019"}, [0, 1, 5], [0.08, 0.012, 0.19]),
    (WHO, {"column": "nMx female"}, [0, 1, 5], [0.06, 0.01, 0.17]),
    (WHO, {"column": "4", "1": "death rate"}, [0, 1, 5], [0.08, 0.012, 0.19]),
    (WHO, {"column": "E", "Indicator": "nmx"}, [0, 1, 5], [0.06, 0.01, 0.17]),
    (DESTATIS, {"column": "männlich q(x)", "Jahr": "2020/22"}, [0, 1], [0.003, 0.0002]),
    (DESTATIS, {"column": "qx", "Geschlecht": "weiblich", "Section": "2021/23"}, [0, 1], [0.005, 0.0006]),
    (DESTATIS, {"column": "female L(x)", "Section": "2020"}, [0, 1], [99800, 99650]),
    (DESTATIS, {"column": "mannlich l(x)", "Section": "2020"}, [0, 1], [100000, 99600]),
    (HMD, {"column": "mx", "Year": "1992"}, [0, 1, 110], [0.02319, 0.0012, None]),
    (HMD, {"column": "Lx", "year": "1993.0"}, [0, 1, 110], [98000, 391000, 24]),
    (WPP_WIDE, {"Region": "Niger", "Year": "1951"}, [0, 5, 10], [530, 390, 1700]),
    (WPP_WIDE, {"column": "World", "Year": "1950"}, [0, 5, 10], [341877, 267731, 1800000]),
    (WPP_LONG, {"Location": "Niger", "Sex": "Male"}, [0, 1, 5], [0.05, 0.01, 0.02]),
    (WPP_LONG, {"LocID": "566", "column": "mx"}, [0, 1, 5], [0.08, 0.012, 0.03]),
    (ONS, {"column": "Females lx"}, [0, 1, 2], [100000, 99649.7, 99628.4]),
    (ONS, {"column": "qx", "Sex": "male"}, [0, 1, 2], [0.0041, 0.00022, 0.00012]),
    (ONS_OLD, {"column": "females mx"}, [0, 1, 2], [0.0035, 0.00021, 0.00011]),
    (EUROSTAT, {"column": "2019", "sex": "F"}, [0, 1, 2, 3, 4], [0.0031, 0.0003, 0.00012, 0.00008, 0.21]),
    (EUROSTAT, {"TIME_PERIOD": "2020", "sex": "M", "geo": "AT"}, [0, 1], [0.0042, 0.0006]),
    (SDMX, {"TIME_PERIOD": "2019"}, [0, 1, 5], [0.0031, 0.0003, 0.03]),
    (SSA, {"column": "q(x)", "Year": "1901"}, [0, 1], [0.128581, 0.034]),
    (SSA_WIDE, {"Year": "1901"}, [0, 1, 2, 3], [0.12, 0.034, 0.017, 0.012]),
    (SSA_WIDE, {"column": "1900"}, [0, 1, 2, 3], [0.14, 0.038, 0.019, 0.013]),
    (SSA_PAGE, {"column": "Female lives"}, [0, 1], [100000, 99488]),
    (CDC, {"column": "qx"}, [0, 1, 2], [0.005575, 0.000379, 1]),
    (CDC, {"column": "surviving"}, [0, 1, 2], [100000, 99443, 99405]),
    (OWID_AGES, {"Year": "1981"}, [0, 5, 15], [820, 1230, 2560]),
    (
        ",,Male,,,Female,\nAge,mx,qx,lx,mx,qx,lx\n0,1,2,3,4,5,6\n1,7,8,9,10,11,12\n",
        {"column": "Female mx"},
        [0, 1],
        [4, 10],
    ),
    (PIVOT, {"Sex": "F"}, [0, 5, 10], [7, 8, 9]),
    (REPEATED_HEADER, {"Sex": "Females"}, [0, 1], [0.3, 0.4]),
    (R_PRINTED, {"column": "seropositive"}, [0, 5, 10], [12, None, 51]),
    ("0,0.1\n5,0.2\n10,0.3\n", {}, [0, 5, 10], [0.1, 0.2, 0.3]),
    ("Age,0-4,5-9,10+\nRate,0.1,0.2,0.3\n", {}, [0, 5, 10], [0.1, 0.2, 0.3]),
    ("0-4,5-9,10+\n0.1,0.2,0.3\n", {}, [0, 5, 10], [0.1, 0.2, 0.3]),
    ("Age,2018,2019\n0,5,6\n1,7,8\n", {"column": "2019"}, [0, 1], [6, 8]),
    (",age,rate\n0,15,0.1\n1,20,0.2\n", {}, [15, 20], [0.1, 0.2]),
    ("Age,n\n0-5 months,1\n6-11 months,2\n1-4 years,3\nUnknown,9\n", {}, [0, 0.5, 1], [1, 2, 3]),
    ("Age,n\n0,1\n01-Apr,2\n05-Sep,3\nOct-14,4\n15-19,5\n", {}, [0, 1, 5, 10, 15], [1, 2, 3, 4, 5]),
    ("年龄,人口\n0-4岁,10\n5-9岁,11\n10岁及以上,12\n合计,33\n", {}, [0, 5, 10], [10, 11, 12]),
    ("| Age | Rate |\n|---|---:|\n| 0-4 | 0.5 |\n| 5+ | 0.25 |\n", {}, [0, 5], [0.5, 0.25]),
]
SERIES = [
    (HMD, {"column": "ex", "Age": "0"}, [1992, 1993], [69, 70]),
    (WPP_WIDE, {"column": "5-9", "Region": "niger"}, [1950, 1951], [380, 390]),
    (EUROSTAT, {"age": "Y1", "sex": "F"}, [2018, 2019, 2020], [0.0002, 0.0003, None]),
    (SDMX, {"age": "Less than 1"}, [2018, 2019], [0.003, 0.0031]),
    (WORLD_BANK, {"Country Name": "Niger"}, [1960, 1961, 1962, 1963], [None, 27.5, 27.25, 27]),
    (WORLD_BANK, {"column": "NGA"}, [1960, 1961, 1962, 1963], [26.4, 26, 25.5, 25.1]),
    (DATABANK, {"Country Code": "per"}, [1990, 2000, 2014], [None, 184, 120]),
    (OWID, {"Entity": "Chad"}, [1980, 1981], [7000, 3500]),
    (JHU, {"Province": "Hubei"}, [0, 1, 2], [4903, 5806, 7153]),
    (JHU, {"Country/Region": "Italy"}, [0, 1, 2], [0, 2, 3]),
    (FLUVIEW, {"column": "ILITOTAL"}, [0, 7, 14], [1000, 900, 800]),
    ("Weeks,cases1\n0,8\n1,8\n2,10\n", {}, [0, 1, 2], [8, 8, 10]),
    ("year_week,cases\n2020-11,5\n2020-12,6\n", {}, [0, 7], [5, 6]),
    ("Jahr;Monat;Fälle\n2020;Dezember;5\n2021;Januar;6\n", {}, [0, 31], [5, 6]),
    ("date,n\n2020-01-15,3\n2020-01-08,\n2020-01-01,1\nTotal,4\n", {}, [0, 7, 14], [1, None, 3]),
    (
        "Date,A,Date,B\n2020-01-01,1,2021-01-01,5\n2020-01-02,2,2021-01-08,6\n",
        {"column": "B"},
        [0, 7],
        [5, 6],
    ),
]


@pytest.mark.parametrize(("text", "options", "x", "y"), CURVES, ids=range(len(CURVES)))
def test_values_by_age(read, text, options, x, y):
    points = read(text, "curve", **options).result()
    assert (points.x, points.y) == (x, y)


@pytest.mark.parametrize(("text", "options", "x", "y"), SERIES, ids=range(len(SERIES)))
def test_values_by_time(read, text, options, x, y):
    points = read(text, "series", **options).result()
    assert (points.x, points.y) == (x, y)


def test_months_across_and_years_down_make_one_series(read):
    points = read(MONTHS_ACROSS, "series").result()
    assert points.y == list(range(100, 124))
    assert points.dates[11:13] == ["2019-12-01", "2020-01-01"]


@pytest.mark.parametrize(
    ("text", "shape", "options", "named"),
    [
        (WHO, "curve", {}, ["--column", '"Both sexes"', '--where "Indicator=VALUE"', "nLx"]),
        (DESTATIS, "curve", {"column": "q(x)", "Section": "2020"}, ["männlich", "weiblich"]),
        (DESTATIS, "curve", {"column": "2"}, ['"2020/22", "2021/23"']),
        (HMD, "curve", {"column": "mx"}, ['--where "Year=VALUE"', '"1992", "1993"']),
        (HMD, "curve", {"column": "mx", "Year": "1800"}, ['"1800" is none', '"1992"']),
        (HMD, "curve", {"column": "zz", "Year": "1992"}, ['"zz" is not a column', '"qx"']),
        (HMD, "curve", {"column": "mx", "Planet": "Mars"}, ['"Planet"', '"Year"']),
        (WPP_LONG, "curve", {}, ['"Niger", "Nigeria"', '"Male", "Female"']),
        (WORLD_BANK, "series", {}, ['"Country Name=VALUE"', '"Aruba"']),
        (WORLD_BANK, "series", {"Country Name": "Aruba"}, ["no values"]),
        (JHU, "series", {"Country": "China"}, ['"Hubei", "Anhui"']),
        ("Age,Female\n0,1\n1,2\n", "curve", {"column": "male"}, ['"male" is not a column']),
    ],
    ids=range(12),
)
def test_an_open_choice_is_named_with_its_options(read, text, shape, options, named):
    reading = read(text, shape, **options)
    assert reading.data is None
    for part in named:
        assert part in str(reading.problem)


def test_every_picker_offers_values_that_read_back(read):
    open_choices = {choice.label: choice for choice in read(WHO).choices if choice.chosen is None}
    for column in open_choices["Column"].options:
        for indicator in open_choices["Indicator"].options:
            reading = read(WHO, column=column, Indicator=indicator)
            assert {column, indicator} <= {choice.chosen for choice in reading.choices}
            assert reading.result().x == [0, 1, 5]
