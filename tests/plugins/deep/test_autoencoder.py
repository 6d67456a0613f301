import numpy as np
import pytest
from sklearn.linear_model import Ridge

import rainlab
from rainlab_deep.eof_dmd.linear import LinearDmd, held_out_forecasts
from rainlab_deep.modes.spectrum import frequency, growth
from rainlab_deep.windows import split_origins
from tests.plugins.deep.made_up import TINY, fronts, wave

torch = pytest.importorskip("torch")

from rainlab_deep.ae3d_dmd.autoencoder import Autoencoder  # noqa: E402
from rainlab_deep.ae3d_dmd.dmd import spectral_radius, window_dmd  # noqa: E402
from rainlab_deep.ae3d_dmd.fields import Fields  # noqa: E402
from rainlab_deep.anomalies import Anomalies  # noqa: E402

SMALL_THESIS = {"preset": "thesis", "filters": [3, 4], "rank": 4, "window": 12}


def network_of(shape, **options):
    torch.manual_seed(0)
    return Autoencoder(shape, rainlab.create("forecaster", "ae3d_dmd", **options).options)


def test_window_dmd_recovers_a_travelling_wave_and_ignores_days_that_do_not_exist():
    states = torch.tensor(wave(40, 0.11, 0.02)[None, :, 0, :4])
    exists = torch.arange(40)[None] >= 10
    states[~exists] = 99
    eigenvalues = np.linalg.eigvals(window_dmd(states, exists, 1e-8)[0][0].numpy())
    leading = eigenvalues[np.argmax(np.abs(eigenvalues))]
    assert (frequency(leading), growth(leading)) == pytest.approx((0.11, -0.02), abs=1e-6)


def test_the_full_latent_follows_the_wave_found_in_its_projection():
    latent = torch.tensor(wave(45, 0.11, 0.02, 2, 6)).float()[None, :, None].repeat(1, 1, 4, 1, 1)
    network = network_of((4, 12), **SMALL_THESIS, ridge=1e-8)
    future, radius = network.advance(latent[:, :40], torch.ones(1, 40, dtype=bool), 5)
    torch.testing.assert_close(future, latent[:, 40:], atol=1e-3, rtol=0)
    assert radius.item() == pytest.approx(np.exp(-0.02), abs=2e-3)


def test_the_spectral_radius_and_its_gradient_match_those_of_the_eigenvalues():
    matrices = torch.tensor(np.random.default_rng(0).normal(size=(5, 6, 6)), requires_grad=True)
    ours, exact = spectral_radius(matrices), torch.linalg.eigvals(matrices).abs().amax(-1)
    torch.testing.assert_close(ours, exact, rtol=1e-3, atol=0)
    gradients = [torch.autograd.grad(radius.sum(), matrices)[0] for radius in (ours, exact)]
    torch.testing.assert_close(*gradients, rtol=0, atol=0.01)


@pytest.mark.parametrize("operator", ["record", "shared", "window"])
@pytest.mark.parametrize("kind", ["zero", "constant", "noise"])
def test_odd_latent_states_roll_far_ahead_bounded_with_finite_gradients(operator, kind):
    network = network_of((4, 4), **SMALL_THESIS | {"rank": 11}, operator=operator)
    if operator == "shared":
        network.operator.data *= 4
    make = {"zero": torch.zeros, "constant": torch.ones, "noise": torch.randn}[kind]
    latent = make(3, 12, 4, 2, 2, requires_grad=True)
    if operator == "record":  # A state that doubles each day.
        network.dmd.add(network.project(latent[0]), 2 * (latent[0] - latent[0].mean(0)))
    future, radius = network.advance(latent, torch.ones(3, 12, dtype=bool), 600)
    assert future[:, -1].abs().max() < 1
    (future[:, :5].square().mean() + radius.sum()).backward()
    assert latent.grad.isfinite().all()


@pytest.mark.parametrize("shape", [(1, 1), (1, 6), (5, 7), (6, 4)])
def test_any_grid_is_decoded_to_its_size_from_no_later_day(shape):
    network, fields = network_of(shape, **SMALL_THESIS), torch.randn(2, 12, 3, *shape)
    exists, altered = torch.ones(2, 12, dtype=bool), fields.clone()
    altered[:, 7:] += 5
    decoded, other = network(fields, exists, 3)[0], network(altered, exists, 3)[0]
    assert decoded.shape == (2, 15, *shape)
    assert torch.equal(decoded[:, :7], other[:, :7])
    assert not torch.equal(decoded[:, 7], other[:, 7])
    torch.testing.assert_close(network.forecast(fields, exists, 3), decoded[:, -3:])


def test_the_thesis_preset_has_the_weights_of_annex_a():
    network = network_of((80, 60), preset="thesis")
    layers = network.encode_coarse, network.decode_coarse, network.decode_fine
    assert [layer.weight.numel() for layer in layers] == [27 * 32 * 64, 27 * 64 * 32, 27 * 32]
    latent = network.encode(torch.zeros(1, 1, 3, 80, 60))
    assert (latent.shape[2:], network.project(latent).shape[-1]) == ((64, 40, 30), 32)


def fields_of(record, trained_on=None, **options):
    network = network_of(record.grid.shape, **options)
    return Fields(network, record, Anomalies.fit(trained_on or record, "sqrt"), network.options)


def test_the_training_loss_never_sees_the_validation_period():
    record = fronts(60)
    other = record.with_values(record.values + 9 * (np.arange(60) >= 40)[:, None])

    def loss(seen, end):
        fields, origins = fields_of(seen, record), np.array([36, 38])
        fields.losses(origins, 5, end)  # This feeds the DMD.
        return fields.losses(origins, 5, end)["loss"].item()

    assert loss(record, 40) == loss(other, 40)
    assert loss(record, None) != loss(other, None)


def test_the_loss_is_over_observed_cells_with_the_weights_of_the_thesis():
    record = fronts(30)
    record.values[14, :9] = np.nan
    fields = fields_of(record, **SMALL_THESIS, spectral_limit=0.01, spectral_weight=0.5)
    origin = np.array([13])
    error = fields.forecast(origin, 2)[0] - fields.anomalies.of(record.values[14:16], [14, 15])
    losses = {name: loss.item() for name, loss in fields.losses(origin, 2, None).items()}
    radius = fields.network(*fields.windows(origin, 12), 2)[1].item()
    assert losses["prediction"] == pytest.approx(np.nanmean(error**2), rel=1e-4)
    total = losses["reconstruction"] + 2 * losses["prediction"] + 0.5 * (radius - 0.01) ** 2
    assert losses["loss"] == pytest.approx(total, rel=1e-4)


def test_a_record_encoded_in_runs_equals_one_encoded_day_by_day():
    fields = fields_of(fronts(420, months=[1, 2, 3]), **SMALL_THESIS)
    lift = fields.lift()
    states, decoded = fields.encode(lift)
    mean_latent, mean_state, slopes = lift.solve(1e-4)
    assert len(states) == len(decoded) == len(fields.record.days)
    for row in (20, 63, 64, 90, 144):
        latent = fields.network.encode(fields.windows(np.array([row]), 12)[0])
        latent = mean_latent + (fields.network.project(latent) - mean_state) @ slopes
        latent = latent.view(1, 12, 4, 3, 4)
        expected = fields.grid.to_sites(fields.network.decode(latent)[0, -1].detach().numpy())
        np.testing.assert_allclose(decoded[row], expected, atol=1e-5)


def test_the_network_alone_learns_that_rain_moves():
    train, test = fronts(700).split("2001-07-01")
    options = {"task": "forecast", "horizon": 1, "output": "raw", "rank": 4}

    def relative_error(**more):
        model = rainlab.fit(train, "ae3d_dmd", **options, **more)
        rain = model.forecast(test, origins=range(len(test.days) - 1)).values[0, 0]
        return np.std(rain - test.values[1:]) / np.std(test.values)

    assert relative_error(epochs=1, batches=1, learning_rate=0) > 0.95
    assert relative_error(epochs=4) < 0.8


def test_an_untrained_network_gets_no_weight_against_the_linear_model():
    record, options = fronts(500), {"task": "forecast", "horizon": 1, "output": "raw"}
    blended = rainlab.fit(
        record, "ae3d_dmd", **TINY["ae3d_dmd"], **options, blend=True, operator="shared"
    )
    linear = rainlab.fit(record, "eof_dmd", **options)
    assert blended.forecaster.network_weight < 0.1
    np.testing.assert_allclose(blended.forecast(record), linear.forecast(record), 0.2, 0.2)


def test_the_default_operator_is_the_least_squares_dmd_of_the_training_days():
    record = fronts(200)
    model = rainlab.fit(record, "ae3d_dmd", task="forecast", output="raw", **TINY["ae3d_dmd"])
    model.save("model")
    fitted = rainlab.load("model").forecaster
    assert not fitted.blend
    with fitted._trained() as network, torch.no_grad():
        assert not [name for name, _ in network.named_parameters() if "operator" in name]
        fields = Fields(network, record, fitted.anomalies, fitted.options)
        days = np.arange(split_origins(record.values, record.days, 0.2)[2])
        latent = network.encode(fields.windows(days, 2)[0])[:, -1]
        future = network.advance(latent[:, None], None, 2)[0].flatten(2).numpy()
        states = network.project(latent).numpy()
    dmd = Ridge(1e-4 * (len(days) - 1)).fit(states[:-1], latent[1:].flatten(1))
    tomorrow = dmd.predict(states)
    np.testing.assert_allclose(future[:, 0], tomorrow, atol=1e-4)
    projected = network.project(torch.tensor(tomorrow).float().view(latent.shape)).detach()
    np.testing.assert_allclose(future[:, 1], dmd.predict(projected), atol=0.01)


def test_the_reconstruction_has_no_more_in_it_than_the_state():
    record = fronts(120)
    fields = fields_of(record, rank=2, window=1)
    # With no state at all, every day is decoded to the same field.
    fields.network.project_maps.data *= 0
    assert np.ptp(fields.encode(fields.lift())[1], axis=0).max() < 1e-5


@pytest.mark.parametrize(("overshoot", "weight"), [(1, 1), (2, 0.25), (-1, 0)])
def test_the_blend_weighs_a_network_by_how_far_it_corrects_the_linear_model(overshoot, weight):
    record, origins = fronts(200), np.arange(190)
    model = rainlab.create("forecaster", "ae3d_dmd", blend=True)
    anomalies = model._prepare(record)
    others = LinearDmd.fit(anomalies, record.days)[1]
    linear = held_out_forecasts(others, anomalies, record.days, origins, 1)
    correction = overshoot * (anomalies[origins + 1, None] - linear)
    blended = model._fit_blend(record, anomalies, origins, linear + correction, 150)
    assert model.network_weight == pytest.approx(weight, abs=1e-4)
    np.testing.assert_allclose(blended, linear + weight * correction, atol=1e-3)


def test_a_blended_forecast_lies_between_its_two_models():
    record, origins = fronts(100), np.array([50, 60])
    fitted = rainlab.fit(
        record, "ae3d_dmd", task="forecast", output="raw", blend=True, **TINY["ae3d_dmd"]
    ).forecaster
    fitted.network_weight = 0.25
    blended = fitted._predict(record, origins, 2)
    linear = fitted.linear.forecast(fitted._recent(record, origins, 3), 2)
    fitted.blend = False
    network = fitted._predict(record, origins, 2)
    np.testing.assert_allclose(blended, 0.25 * network + 0.75 * linear, atol=1e-5)
