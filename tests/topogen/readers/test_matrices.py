import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse


def random_matrices(seed, count, size):
    chance = np.random.default_rng(seed)
    matrices = chance.integers(1, 2000, (count, size, size)) * (chance.random((count, size, size)) < 0.7)
    matrices[:, 0, 1] = 7
    return matrices * (1 - np.eye(size, dtype=int))


def expected(matrices, label=str):
    both_ways = matrices.sum(axis=0) + matrices.sum(axis=0).T
    ends = zip(*np.nonzero(np.triu(both_ways, 1)), strict=True)
    return {" ".join(sorted((label(row), label(column)))): both_ways[row, column] for row, column in ends}


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


@pytest.mark.parametrize("size", [4, 5, 9, 15, 16, 40])
@pytest.mark.parametrize("delimiter", [",", ";", " "])
def test_a_matrix_with_labels_on_any_side(size, delimiter, pairs):
    matrices = random_matrices(size, 1, size)
    rows = matrices[0].tolist()
    names = [f"r{node}" for node in range(size)]
    named_rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    corner = [] if delimiter == " " else [""]
    for layout in (
        [[*corner, *names], *named_rows],
        [["rack", *names], *named_rows[::-1]],
        [names, *rows],
        named_rows,
    ):
        assert pairs(text(layout, delimiter)) == expected(matrices, names.__getitem__)
    numbered_rows = [[node, *row] for node, row in enumerate(rows)]
    for layout in (rows, [range(size), *rows], [[*corner, *range(size)], *numbered_rows]):
        assert pairs(text(layout, delimiter)) == expected(matrices)


@pytest.mark.parametrize(("count", "size"), [(1, 3), (5, 4), (16, 4), (50, 6)])
def test_flattened_matrices_add_up(count, size, pairs):
    matrices = random_matrices(count, count, size)
    assert pairs(text(matrices.reshape(count, -1), " ")) == expected(matrices)


def test_a_matrix_larger_than_the_sample(pairs):
    matrices = random_matrices(0, 1, 324)
    assert pairs(text(matrices[0])) == expected(matrices)


def test_a_matrix_that_is_cut_short_is_not_taken_for_flattened_ones(refusal):
    assert "source=COL" in refusal(text(random_matrices(0, 1, 36)[0, :20]))


def test_a_small_block_is_ambiguous_until_the_format_is_given(pairs, refusal):
    block = "0,1,2\n1,0,3\n2,3,0\n"
    message = refusal(block)
    assert "format='matrix', or format='table'" in message
    assert "line 2: 1,0,3" in message
    assert pairs(block, format="matrix") == {"0 1": 2, "0 2": 4, "1 2": 6}
    assert pairs(block, format="table") == {"0 1": 5}


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c,Total\na,,1,2,3\nb,,,4,4\nc,,,,0\nTotal,0,1,6,7\n",
        ",a,b,c\na,0,1,2\nb,0,0,4\nc,0,0,0\nTotal,0,1,6\n",
        ",A,B,C\na,-,1,2\nb,0,-,4\nc,0,0,-\n",
    ],
)
def test_a_pivot_table_gains_no_nodes(content, pairs):
    assert pairs(content) == {"a b": 1, "a c": 2, "b c": 4}


def test_faults_in_a_matrix(refusal):
    assert "line 3, column 2: the entry '-4' is negative" in refusal(",a,b\na,0,1\nb,-4,0\n")
    assert "line 4: 3 cells, where the matrix has 4" in refusal(",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1\n")
    assert "line 2: 4 cells" in refusal(",x,y\na,0,1,1\nb,1,0,1\n", format="matrix")
    assert "2 rows of 3 numbers" in refusal("0 1 2\n3 0 4\n", format="matrix")
    assert "labelled 'a'" in refusal(",a,a\na,0,1\nb,1,0\n", format="matrix")


@pytest.mark.parametrize("dtype", ["<f8", ">i4", "<u2"])
@pytest.mark.parametrize("order", "CF")
def test_npy(dtype, order, pairs):
    matrices = random_matrices(1, 3, 5)
    for array in (matrices.sum(axis=0), matrices, matrices.reshape(3, 25)):
        assert pairs(saved(np.save, array.astype(dtype, order=order))) == expected(matrices)


def test_faults_in_npy(refusal):
    assert "entry [1, 0]: nan is not a valid weight" in refusal(saved(np.save, [[0, 1], [np.nan, 0]]))
    assert "shape (5, 3) is not a square matrix" in refusal(saved(np.save, np.ones((5, 3))))
    assert "holds object" in refusal(saved(np.save, np.full((2, 2), None)))
    assert "cut short" in refusal(saved(np.save, np.ones((2, 2)))[:-1])
    assert "more data follows" in refusal(saved(np.save, np.ones((2, 2))) * 2)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_market_as_scipy_writes_it(form, symmetry, pairs):
    matrices = random_matrices(2, 1, 7) / 4
    if symmetry == "symmetric":
        matrices = matrices + matrices.transpose(0, 2, 1)
    content = saved(scipy.io.mmwrite, form(matrices[0]), symmetry=symmetry)
    assert pairs(content) == expected(matrices, lambda node: str(node + 1))


def test_a_row_finds_its_column_in_either_unicode_form(read):
    trace = read(",\u00e9,b\ne\u0301,0,1\nb,2,0\n")
    assert (trace.demand.nodes, trace.notes) == (2, ())
