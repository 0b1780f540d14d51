"""Files whose numbers could be taken for something else. All the data here are made up."""

import pytest

from gwlib import Offspring, read_offspring

LAW = Offspring([0.5, 0.3, 0.15, 0.05])  # of 20 individuals


def read(text, **options):
    return read_offspring(text.encode(), **options)


def check(text, **options):
    law = read(text, **options)
    assert (law, law.sample_size) == (LAW, 20)


def lone(heading):
    return f"name,{heading}\na,0\nb,4\nc,4\nd,0"


@pytest.mark.parametrize("heading", ["age", "Mass (g)", "chick_age", "age at first litter"])
def test_a_lone_column_is_queried_unless_it_is_chosen(heading):
    with pytest.warns(UserWarning, match=f"column B .'{heading[:4]}.*does not suggest"):
        assert read(lone(heading)).mean() == 2
    assert read(lone(heading), column=heading).mean() == 2


@pytest.mark.parametrize("heading", ["nkids", "cubs", "Kinder", "LRS", "n", "chicks at day 14"])
def test_a_lone_column_of_children_is_not(heading):
    assert read(lone(heading)).mean() == 2


def grouped(header, row="{year},{k},{n}"):
    rows = [(1990, 0, 4), (1990, 1, 4), (1990, 2, 1), (2000, 0, 6), (2000, 1, 2), (2000, 2, 2)]
    rows.append((2000, 3, 1))
    return "\n".join([header, *(row.format(year=y, k=k, n=n) for y, k, n in rows)])


@pytest.mark.parametrize("column", [None, "children", "women"])
@pytest.mark.parametrize(
    "text",
    [
        grouped("year,children,women"),
        grouped("children,country,site,women,percent", "{k},UK,s{year},{n},{n}0"),
        grouped("cohort,women,children", "{year},{n},{k}"),
    ],
)
def test_the_tables_of_groups_are_added_up(text, column):
    with pytest.warns(UserWarning, match="table for each value.*'women'.* added up"):
        check(text, column=column)
    check(text, column=column, layout="frequencies")
    assert read(text, column="children", layout="individuals").sample_size == 7


def test_frequencies_under_an_unknown_heading_are_not_lost_in_silence():
    text = grouped("Jahr,Kinder,Wert")
    with pytest.warns(UserWarning, match=r"counted once, whatever column C \('Wert'\)"):
        read(text, column="Kinder")
    check(text, column="Wert", layout="frequencies")


def test_the_probabilities_of_groups_are_not_added_up():
    with pytest.raises(ValueError, match=r"'share'.* cannot be added up"):
        read(grouped("year,children,share", "{year},{k},0.{n}"), column="children")


def test_individuals_with_ids_are_not_taken_for_groups():
    text = "id,year,chicks,n\n1,2001,0,5\n2,2001,2,5\n3,2002,0,6\n4,2002,2,7"
    assert read(text, column="chicks").sample_size == 4


@pytest.mark.parametrize(
    "text",
    [
        '"","x"\n"0",10\n"1",6\n"2",3\n"3",1',
        '"x"\n"0" 10\n"1" 6\n"2" 3\n"3" 1',
        '"";"x"\n"0";10\n"1";6\n"2";3\n"3";1',
    ],
)
def test_the_names_of_a_vector_are_not_dropped_as_row_numbers(text):
    with pytest.raises(ValueError, match="layout='frequencies'"):
        read(text)
    check(text, layout="frequencies")
    assert read(text.replace("6", "0"), layout="individuals").sample_size == 4


@pytest.mark.parametrize(
    ("text", "column"),
    [
        *(("k,n,k,n\n0,10,2,3\n1,6,3,1", column) for column in (None, "n", "k", "B", "D")),
        ("k,n,,k,n\n0,10,,3,1\n1,6,,,\n2,3,,,", None),
        ("n,k,n.1,k.1\n10,0,6,1\n3,2,1,3", None),
        ("k,nests,chicks,count\n0,10,2,3\n1,6,3,1", None),
        ("k,0,1\nn,10,6\nk,2,3\nn,3,1", None),
        ("k,n,k,n\n0,1,0,10\n1,1,1,6\n2,1,3,1\n3,1,2,3", "D"),
    ],
)
def test_blocks_are_joined_if_they_continue_one_table(text, column):
    check(text, column=column)


def test_a_fault_in_a_later_block_is_placed():
    with pytest.raises(ValueError, match=r"'3\+' in row 3 of column A and C"):
        read("k,n,k,n\n0,10,2,3\n1,6,3+,1")


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("box,chicks\nx,2\nx,2\ny,1\nz,0", "box"),
        ("mother,pup,litter_size\nm,a,5\nn,c,3\nm,b,5\nn,d,3\nn,e,3", "mother"),
        ("nest,year,clutch\n1,2001,2\n1,2001,2\n1,2002,3\n1,2002,3\n1,2002,3", "nest"),
    ],
)
def test_one_row_a_child_is_refused(text, label):
    with pytest.raises(ValueError, match=f"'{label}'.* each row seems to be one child"):
        read(text)


def test_a_mother_may_breed_twice():
    text = "mother,chicks\na,2\na,2\nb,0\nb,3\nc,1\nc,4"
    assert read(text).sample_size == 6


TABLE = "k,n\n0,10\n1,6\n2,3\n3,1\n"


@pytest.mark.parametrize(
    "text",
    [
        TABLE + "Total,25",
        TABLE + "Sum,25",
        TABLE + "N = 25",
        TABLE.replace("n\n", "n\nTotal,25\n"),
        "k,0,1,2,3,Total\nn,10,6,3,1,25",
        "k,n,k,n\n0,10,2,3\n1,6,3,1\nTotal,,,25",
        "chicks\n" + "0\n" * 10 + "1\n" * 6 + "2\n" * 3 + "3\nTotal: 25",
    ],
)
def test_a_total_that_disagrees_is_stated(text):
    with pytest.warns(UserWarning, match="given as 25, but its rows add up to (20|15)"):
        check(text)


@pytest.mark.parametrize(
    "text",
    [
        TABLE + "Total,20\nMean,5",
        TABLE + "Total,100%",
        "k,n\n0,10\n1,6\nSubtotal,16\n2,3\n3,1",
        "k,n\n0,10\n1,6\nTotal,16\n2,3\n3,1\nTotal,4",
    ],
)
def test_a_total_that_agrees_is_not(text):
    check(text)
