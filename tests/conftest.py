import bq2404x as bq
import matplotlib
import pytest
from fmu_host import unpack
from hypothesis import settings

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="session")
def fmu_design():
    return bq.Design(r_preterm="2k", r_wire=0.02, cell=bq.Cell.preset("lipo", "900mAh"))


@pytest.fixture(scope="session")
def fmu(fmu_design, tmp_path_factory):
    return bq.export_fmu(tmp_path_factory.mktemp("fmu") / "charger.fmu", fmu_design)


@pytest.fixture(scope="session")
def unpacked(fmu):
    return unpack(fmu, fmu.parent / "my modèle #1")
