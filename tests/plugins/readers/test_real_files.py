"""Files as their providers export them. Means are over valid days, before the wet threshold."""

import numpy as np
import pytest

from rainlab import DataOptions, Days, RainlabError
from rainlab.reading.records import read_covariate, read_in_full


@pytest.mark.parametrize(
    ("name", "valid", "mean"),
    [
        ("ecad_RR_STAID000032.txt", 1479, 1.5071),
        ("funceme_1.txt", 16044, 2.5554),
        ("hidroweb_chuvas_C_03154006.csv", 7556, 3.8032),
        ("noaa_cdo_sitka_2018.csv", 405, 4.7068),
        ("smn_Registros_87178_Posadas.csv", 1069, 4.7042),
        ("inmet_bdmep_caracol.txt", 738, 2.6695),
        ("era5_hourly_valid_time_m.nc", 29 * 157 * 41, 1.8109),
        ("cmip6_lon360_flux.nc", 6570, 1.4111),
        ("hadgem_360day.nc", 465840, 3.2859),
        ("ahccd_stations_noleap.nc", 69133, 2.2654),
        ("gridmet_day_dim_bad_fill.nc", 407615, 0.4576),
    ],
)
def test_rain(real_data, name, valid, mean):
    units = "in" if "cdo" in name else None
    amounts = read_in_full(DataOptions(path=real_data / "files" / name, units=units)).amounts
    assert np.isfinite(amounts).sum() == valid
    assert np.nanmean(amounts, dtype=float) == pytest.approx(mean, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "valid", "mean", "advice"),
    [
        pytest.param("senamhi_cajamarca.xlsx", 11186, 1.9124, {}, marks=pytest.mark.slow),
        ("gsod_01224099999.csv", 289, 3.0858, {}),
        ("knmi_etmgeg_249.txt", 754, 2.5915, {}),
        # Of its 1,501 values, three copy the row above, and the days on both sides are there.
        ("bmkg_laporan_iklim_harian.xlsx", 1498, 11.2458, {}),
        ("smhi_stockholm.csv", 3402, 1.0687, {}),
        ("dssat_UHIH1201.WTH", 366, 1.9855, {}),
        ("swat_pcp1.pcp", 36960, 3.6803, {}),
        ("hobo_tips.csv", 386, 2.0518 * 0.2, {"tip": 0.2}),
        ("jma_tokyo.csv", 365, 4.974, {}),
        ("usgs_rdb.txt", 690, 4.6637, {}),
        ("hand_hujan_2006.xls", 365, 7.4767, {"trace": ["-"]}),
        ("trmm_3B42_daily.nc", 20, 0.0135, {}),
        ("dwd_produkt_nieder_tag_01526.txt", 3978, 1.8454, {}),
        ("eccc_mctavish_2015.csv", 252, 3.5008, {}),
        ("rclimdex_sydney.txt", 8762, 3.3276, {}),
        ("india_wris.csv", 2579, 1.6181, {}),
        ("meteofrance_Q_67.csv", 1020, 2.7495, {}),
        ("prism_daily.csv", 6399, 4.1219, {}),
        ("ghcn_USW00003870.dly", 1690, 3.5646, {}),
        ("ghcn_presumed_zero_USC00046719.dly", 304, 1.9651, {}),
        ("ghcn_letter_id_made_up.csv", 730, 1.9332, {}),
    ],
)
def test_more_rain(real_data, name, valid, mean, advice):
    path = real_data / "files/more" / name
    for option in advice:
        with pytest.raises(RainlabError, match=f"data.{option}"):
            read_in_full(DataOptions(path=path))
    amounts = read_in_full(DataOptions(path=path, **advice)).amounts
    assert np.isfinite(amounts).sum() == valid
    assert np.nanmean(amounts, dtype=float) == pytest.approx(mean, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("noaa_cdo_sitka_2018.csv", "data.units"),
        ("cr2_prAmon_2019_8stations.txt", "not daily.*monthly"),
        ("climdiv_cf_timeseries_monthly_inches.nc", "not daily.*monthly"),
        ("more/gsod_01002099999.csv", "Every value.*missing.*246.*flag I"),
        ("more/ecmwf_tp.grib", "2 grids|rainlab.grib"),
        ("dga_annual_maxima.xlsx", "not daily.*yearly"),
    ],
)
def test_refusals(real_data, name, message):
    with pytest.raises(RainlabError, match=message):
        read_in_full(DataOptions(path=real_data / "files" / name))


@pytest.mark.parametrize(
    ("name", "span", "first"),
    [
        ("oni.ascii.txt", "1950-01-01 to 2025-07-01", -1.53),
        ("sstoi.indices", "1982-01-01 to 2026-03-01", 0.08),
        ("soi.txt", "1951-01-01 to 2026-03-01", 1.5),
        ("nina34.data", "1950-01-01 to 2019-08-01", 24.55),
        ("nino34.long.anom.data", "1870-01-01 to 2023-03-01", -1.0),
    ],
)
def test_indices(real_data, name, span, first):
    index = read_covariate(str(real_data / "indices" / name))
    assert (Days.of(index).span(), index.values[0]) == (span, first)


def test_the_known_false_dry_years_of_ceara_are_found(real_data):
    warnings = read_in_full(DataOptions(path=real_data / "ceara_dense/precip.csv.gz")).warnings
    assert any(text.endswith(": 361 in 2008, 186 in 2012, 146 in 2015.") for text in warnings)
