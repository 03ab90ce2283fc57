import io
import os
import pickle
import re
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from pptcore import InputError, TooLargeError
from pptcore._files import load

RHO = (np.arange(36) / 7 + 1j * (np.arange(36) % 5)).reshape(6, 6) * np.tri(6)


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def npz(**variables):
    stream = io.BytesIO()
    np.savez_compressed(stream, **variables)
    return stream.getvalue()


def mat_writer(**options):
    def write(**variables):
        stream = io.BytesIO()
        scipy.io.savemat(stream, variables, **options)
        return stream.getvalue()

    return write


def zipped(name, content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return stream.getvalue()


mat4, mat6, mat7 = mat_writer(format="4"), mat_writer(), mat_writer(do_compression=True)
containers = pytest.mark.parametrize(
    "write", [npz, mat4, mat6, mat7], ids=["npz", "mat4", "mat6", "mat7"]
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "state").write_bytes(content)
        return load(tmp_path / "state", **options)

    return read


@pytest.mark.parametrize(
    "array", [RHO, np.asfortranarray(RHO), RHO.astype(">c8"), RHO.imag.astype("i2")]
)
def test_npy(read, array):
    loaded = read(npy(array))
    assert np.array_equal(loaded, array)
    assert loaded.rho.dtype == np.complex128
    assert loaded.rho.flags.writeable
    assert repr(loaded) == "LoadedState(rho=<6x6 matrix>, dims=None, seed=None, version=None)"


@containers
@pytest.mark.parametrize("dims", [[3, 2], [3.0, 2.0], [[3, 2], [3, 2]]])
def test_the_only_square_matrix_is_taken(read, write, dims):
    loaded = read(write(note="hello", sigma=RHO, x=1.5, v=np.ones(6), dims=dims))
    assert np.array_equal(loaded.rho, RHO)
    assert loaded.dims == (3, 2)


@containers
def test_several_matrices_need_a_name(read, write):
    content = write(rho=RHO, U=np.eye(3), dims=[2, 3])
    with pytest.raises(InputError, match=r"'rho' \(6x6\), 'U' \(3x3\).*variable= or --variable"):
        read(content)
    with pytest.raises(InputError, match="no variable 'V'; it holds 'rho'"):
        read(content, variable="V")
    assert read(content, variable="rho").dims == (2, 3)
    assert read(content, variable="U").dims is None


@containers
@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"rho": RHO, "dims": [2, 2]}, "does not fit a 6x6"),
        ({"rho": RHO, "dims": [1.5, 4]}, "not a pair"),
        ({"rho": RHO, "dims": [2, 2, 3]}, "does not fit a 6x6"),
        ({"rho": RHO, "format_version": 3}, "format version 3.*upgrade"),
        ({"rho": RHO[:2]}, "shape is 2x6"),
        ({"rho": RHO[:2], "U": np.eye(2)}, "'rho' is not a square matrix"),
        ({"t": np.ones((4, 1))}, r"no variable is a square matrix.*'t' \(4x1\)"),
        ({"x": [[1, 0], [np.nan, 1]]}, "row 2, column 1 is NaN"),
        ({"x": [[1, np.inf], [0, 1]]}, "row 1, column 2 is infinite"),
    ],
)
def test_unusable_variables(read, write, variables, cause):
    with pytest.raises(InputError, match=cause):
        read(write(**variables))


@pytest.mark.parametrize("write", [mat4, mat6, mat7])
@pytest.mark.parametrize("matrix", [RHO, RHO.real, np.zeros((3, 3))])
def test_sparse_mat(read, write, matrix):
    assert np.array_equal(read(write(S=scipy.sparse.csc_array(matrix))).rho, matrix)


def test_a_plain_matrix_comes_before_those_in_structs(read):
    content = mat7(options={"a": np.eye(2)}, c=np.array([[1, "x"], [2, "y"]], object), A=RHO)
    assert np.array_equal(read(content).rho, RHO)
    assert np.array_equal(read(content, variable="options").rho, np.eye(2))
    with pytest.raises(InputError, match="it holds a cell array"):
        read(content, variable="c")
    with pytest.raises(InputError, match=r"'A' \(6x6\), 'res.rho' \(6x6\)"):
        read(mat7(res={"rho": RHO}, A=RHO))


def test_files_that_matlab_wrote():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    paths = sorted(folder.glob("testmulti_*.mat"))
    if not paths:
        pytest.skip("SciPy is installed without its sample files")
    for path in paths:
        with pytest.raises(InputError, match=r"'a' \(3x5\)"):
            load(path)


def test_big_endian_doubles_stored_as_bytes(read):
    body = struct.pack(">4I", 6, 8, 6, 0) + struct.pack(">4I", 5, 8, 2, 2)
    body += struct.pack(">HH4s", 1, 1, b"A") + struct.pack(">HH4B", 4, 2, 1, 2, 3, 4)
    content = b"MATLAB 5.0".ljust(124) + b"\1\0MI" + struct.pack(">II", 14, len(body)) + body
    assert read(content).rho.tolist() == [[1, 3], [2, 4]]


def test_nothing_is_unpickled(read, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    array = np.full((2, 2), Trap())
    for content in (npy(array), npz(rho=array), pickle.dumps(array)):
        with pytest.raises(InputError, match="never loaded"):
            read(content)
    assert read(npz(rho=RHO, seed=array)).seed is None
    assert not (tmp_path / "ran").exists()


def test_huge_shapes_are_refused_from_the_header(read):
    stream = io.BytesIO()
    header = {"descr": "<c16", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(stream, header)
    dense = mat6(A=np.eye(7)).replace(struct.pack("=2i", 7, 7), struct.pack("=2i", 10**6, 10**6))
    sparse = scipy.sparse.eye_array(3000, format="csc")
    for content in (
        stream.getvalue(),
        zipped("rho.npy", stream.getvalue()),
        dense,
        mat4(A=sparse),
        mat7(A=sparse),
    ):
        with pytest.raises(TooLargeError, match="2048x2048"):
            read(content)


def test_huge_text_is_refused_unread(tmp_path):
    with open(tmp_path / "big", "wb") as stream:
        stream.write(b"1 0 " * 100)
        stream.truncate(2**28 + 1)
    with pytest.raises(TooLargeError, match="256 MiB"):
        load(tmp_path / "big")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(384) + b"\x89HDF", "truncated"),
        (b"Octave-1-L\0", "-v7"),
        (b"\x1f\x8b\x08", "unpack"),
        (zipped("[Content_Types].xml", ""), "as CSV"),
        (npy(RHO) + npy(RHO), "more data follows"),
        (npy(np.ones((2, 2, 2))), "shape is 2x2x2"),
        (npy(np.array([["1", "0"], ["0", "1"]])), "it holds text"),
        (mat6(A=RHO) + mat6(A=RHO)[128:], "two variables are named 'A'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_refusals(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_bad_arguments(read, tmp_path):
    for path, cause in [
        (tmp_path, "is a folder"),
        (tmp_path / "no\nfile", r"no\\nfile"),
        ("a\0", "not a file name"),
        (0, "expected a file name"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(path)
    with pytest.raises(InputError, match="no named variables"):
        read(npy(RHO), variable="rho")


SMALL = RHO[:2, :2]
SAMPLES = {
    "npy": npy(SMALL),
    "npz": npz(rho=SMALL),
    "mat4": mat4(rho=SMALL),
    "mat6": mat6(rho=SMALL),
    "mat7": mat7(rho=SMALL),
    "struct": mat6(res={"c": np.array([SMALL, "x"], object)}),
    "sparse": mat6(rho=scipy.sparse.csc_array(SMALL)),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_every_truncation_is_refused(read, name):
    for length in range(len(SAMPLES[name])):
        with pytest.raises(InputError):
            read(SAMPLES[name][:length])


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_byte_never_crashes_nor_passes_a_checksum(read, name):
    for index in range(len(SAMPLES[name])):
        content = bytearray(SAMPLES[name])
        content[index] ^= 0x55
        try:
            rho = read(content).rho
        except InputError as error:
            sound = str(error).isprintable()
        else:
            sound = name not in ("npz", "mat7") or np.array_equal(rho, SMALL)
        assert sound, index


@containers
@pytest.mark.parametrize(
    ("recorded", "dims"),
    [
        ({"dim": [2, 3]}, (2, 3)),
        ({"dim": 3}, (3, 2)),
        ({"dim": 6}, None),
        ({"dA": 3, "dB": 2}, (3, 2)),
        ({"dims": [2, 1, 3]}, (2, 1, 3)),
    ],
)
def test_dims_under_their_usual_names(read, write, recorded, dims):
    assert read(write(rho=RHO, **recorded)).dims == dims


@containers
@pytest.mark.parametrize(
    "names", [("real", "imag"), ("Re", "Im"), ("rho_r", "rho_i"), ("rho", "rho_imag"), ("R", "I")]
)
def test_parts_in_two_variables(read, write, names):
    content = write(**dict(zip(names[::-1], (RHO.imag, RHO.real), strict=True)))
    assert np.array_equal(read(content).rho, RHO)
    assert "imaginary part" in read(content, variable=names[0])._notes[0]


def test_parts_in_two_files(tmp_path):
    np.save(tmp_path / "a.npy", RHO.real)
    np.savetxt(tmp_path / "b.txt", RHO.imag)
    assert np.array_equal(load(tmp_path / "a.npy", imag=tmp_path / "b.txt").rho, RHO)


@containers
def test_a_ket_among_other_vectors(read, write):
    ket = RHO[5] / np.linalg.norm(RHO[5])
    assert np.array_equal(read(write(t=np.arange(6.0), v=ket)).rho, np.outer(ket, ket.conj()))


def test_every_listed_name_can_be_chosen(read):
    content = mat7(a_re=RHO.real, a_im=RHO.imag, b=RHO, res={"rho": RHO})
    with pytest.raises(InputError) as caught:
        read(content)
    names = re.findall(r"'([^' ]+)' \(6x6", str(caught.value))
    assert len(names) == 3
    for name in names:
        assert np.array_equal(read(content, variable=name).rho, RHO)


def test_labels_in_a_variable(read):
    order = [5, 0, 1, 2, 3, 4]
    labels = np.array(["00", "01", "02", "10", "11", "12"])[order]
    for write in (npz, mat7):
        loaded = read(write(rho=RHO[np.ix_(order, order)], basis=labels))
        assert np.array_equal(loaded.rho, RHO)
        assert loaded.dims == (2, 3)
