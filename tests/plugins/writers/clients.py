"""`python clients.py FORMAT FOLDER`: a real crop model reads the files there and grows a crop.

It prints the weather as the model saw it, and the yield. Each model runs in a process of its own,
since importing them changes logging and writes to the home folder.
"""

import json
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import pandas as pd


def pcse(folder):
    import pcse
    from pcse.base import ParameterProvider
    from pcse.engine import Engine
    from pcse.input import CSVWeatherDataProvider, PCSEFileReader

    weather = CSVWeatherDataProvider(next(folder.glob("*.csv")), force_reload=True)
    wheat = Path(pcse.__file__).parent / "tests/test_data/lintul3_springwheat"
    parts = {f"{p}data": PCSEFileReader(f"{wheat}.{p}") for p in ("crop", "soil", "site")}
    crop = {"crop_name": "wheat", "variety_name": "spring", "max_duration": 200}
    crop |= {"crop_start_date": date(2003, 3, 31), "crop_start_type": "emergence"}
    crop |= {"crop_end_date": None, "crop_end_type": "maturity"}
    plan = [{date(2003, 3, 1): {"CropCalendar": crop, "TimedEvents": None, "StateEvents": None}}]
    model = Engine(ParameterProvider(**parts), weather, plan, config="Lintul3.conf")
    model.run_till_terminate()
    days = pd.DataFrame(weather.export()).set_index("DAY")
    seen = {
        "pr": 10 * days.RAIN,
        "tasmax": days.TMAX,
        "tasmin": days.TMIN,
        "rsds": days.IRRAD / 1e6,
    }
    return seen, pd.DataFrame(model.get_output())["WSO"].max()


def aquacrop(folder):
    from aquacrop import AquaCropModel, Crop, InitialWaterContent, Soil
    from aquacrop.utils import prepare_weather

    days = prepare_weather(str(next(folder.glob("*.txt"))))
    crop, water = Crop("Wheat", planting_date="03/01"), InitialWaterContent(value=["FC"])
    model = AquaCropModel("2003/03/01", "2003/12/31", days, Soil("SandyLoam"), crop, water)
    model.run_model(till_termination=True)
    days = days.set_index("Date")
    seen = {"pr": days.Precipitation, "tasmax": days.MaxTemp, "tasmin": days.MinTemp}
    grown = model.get_simulation_results()["Dry yield (tonne/ha)"].iloc[0]
    return seen | {"pet": days.ReferenceET}, grown


def dssat(folder):
    from DSSATTools import DSSAT, SoilLayer, SoilProfile, WeatherStation, crop, filex, run

    file, work = next(folder.glob("*.WTH")), Path.cwd() / "dssat"
    layers = [SoilLayer(depth, 0.1, 0.3, 0.4, 1, 1.3, 1) for depth in (20, 60, 120)]
    soil = SoilProfile(layers, "RL00000001", 0.13, 6, 0.5, 70, 1, 1)
    controls = filex.SimulationControls(
        filex.SCGeneral(date(2003, 3, 1)), filex.SCOptions(nitro="N")
    )
    grown = DSSAT(str(work)).run_treatment(
        filex.Field("RLAB0001", WeatherStation.from_files([str(file)]), soil),
        crop.Maize("IB0001"),
        filex.Planting(date(2003, 4, 1), 7, 70),
        controls,
        verbose=False,
    )
    # DSSATTools hands the model a copy that it wrote itself. Run the model on the file as it is.
    shutil.copy(file, work / "Weather" / file.name)
    (work / "Weather.OUT").unlink()
    command = [run.BIN_PATH, "C", next(work.glob("*.MZX")).name, "1"]
    subprocess.run(command, cwd=work, env={"DSSAT_HOME": run.DSSAT_HOME}, check=True)
    lines = (work / "Weather.OUT").read_text().splitlines()
    header = next(row for row, line in enumerate(lines) if line.startswith("@YEAR"))
    days = pd.read_csv(work / "Weather.OUT", sep=r"\s+", skiprows=header)
    days.index = pd.to_datetime(1000 * days["@YEAR"] + days.DOY, format="%Y%j")
    seen = {"pr": days.PRED, "tasmax": days.TMXD, "tasmin": days.TMND, "rsds": days.SRAD}
    return seen, grown["harwt"]


if __name__ == "__main__":
    seen, grown = globals()[sys.argv[1]](Path(sys.argv[2]).resolve())
    table = pd.DataFrame(seen)
    print("\n" + json.dumps([float(grown), table.index.map(str).tolist(), table.to_dict("list")]))
