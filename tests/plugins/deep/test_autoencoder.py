import numpy as np
import pytest

import rainlab
from rainlab_deep.modes.spectrum import frequency, growth
from tests.plugins.deep.made_up import TINY, fronts, wave

torch = pytest.importorskip("torch")

from rainlab_deep.ae3d_dmd.autoencoder import Autoencoder, spectral_radius, window_dmd  # noqa: E402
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


@pytest.mark.parametrize("operator", ["shared", "window"])
@pytest.mark.parametrize("kind", ["zero", "constant", "noise"])
def test_odd_latent_states_roll_far_ahead_bounded_with_finite_gradients(operator, kind):
    network = network_of((4, 4), **SMALL_THESIS | {"rank": 11}, operator=operator)
    if operator == "shared":
        network.operator.data *= 4
    make = {"zero": torch.zeros, "constant": torch.ones, "noise": torch.randn}[kind]
    latent = make(3, 12, 4, 2, 2, requires_grad=True)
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
        return fields_of(seen, record).losses(np.array([36, 38]), 5, end)["loss"].item()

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
    states, decoded = fields.encode()
    assert len(states) == len(decoded) == len(fields.record.days)
    for row in (20, 63, 64, 90, 144):
        latent = fields.network.encode(fields.windows(np.array([row]), 12)[0])
        expected = fields.grid.to_sites(fields.network.decode(latent)[0, -1].detach().numpy())
        np.testing.assert_allclose(decoded[row], expected, atol=1e-5)


def test_the_network_alone_learns_that_rain_moves():
    train, test = fronts(700).split("2001-07-01")
    options = {"task": "forecast", "horizon": 1, "blend": False, "output": "raw", "rank": 4}

    def relative_error(**more):
        model = rainlab.fit(train, "ae3d_dmd", **options, **more)
        rain = model.forecast(test, origins=range(len(test.days) - 1)).values[0, 0]
        return np.std(rain - test.values[1:]) / np.std(test.values)

    assert relative_error(epochs=1, batches=1, learning_rate=0) > 0.95
    assert relative_error(epochs=4) < 0.8


def test_an_untrained_network_gets_no_weight_against_the_linear_model():
    record, options = fronts(500), {"task": "forecast", "horizon": 1, "output": "raw"}
    blended = rainlab.fit(record, "ae3d_dmd", **TINY["ae3d_dmd"], **options)
    linear = rainlab.fit(record, "eof_dmd", **options)
    assert blended.forecaster.network_weight < 0.1
    np.testing.assert_allclose(blended.forecast(record), linear.forecast(record), 0.2, 0.2)
