"""Detector error models, and decoding them."""

import itertools
import pickle

import numpy as np
import pytest
import stim

import blockdai as bd
from blockdai.qec import Decoder, sinter_decoders

QUIRKS = """
error[a#tag](0.1) D0 D1 ^ D1 L1  # D1 cancels
ERROR(0.2) d0 L1
repeat 2 {
    error(0.05) D0 D1
    repeat 2 {
        error(0.3) D1 L0
    }
    shift_detectors(0, 1.5) 1
}
error(0) D0
error(0.4)
detector(1, 2) D2
error(1) D1 L0
logical_observable L2
shift_detectors 7
"""


def enumerated(dem):
    """From each possible shot to its observables' chances, by Stim's reading of the model."""
    errors = [each for each in dem.flattened() if each.type == "error"]
    sums = {}
    for occurs in itertools.product([0, 1], repeat=len(errors)):
        chance, flips = 1.0, np.zeros(dem.num_detectors + dem.num_observables, int)
        for error, does in zip(errors, occurs, strict=True):
            chance *= error.args_copy()[0] if does else 1 - error.args_copy()[0]
            for target in (t for t in error.targets_copy() if not t.is_separator()):
                flips[target.val + dem.num_detectors * target.is_logical_observable_id()] ^= does
        shot, logical = tuple(flips[: dem.num_detectors]), flips[dem.num_detectors :]
        sums[shot] = sums.get(shot, 0) + chance * np.r_[1, logical]
    return {shot: row[1:] / row[0] for shot, row in sums.items() if row[0] > 0}


def test_every_quirk_of_the_format_against_enumeration(saved):
    truth = enumerated(stim.DetectorErrorModel(QUIRKS))
    for source in stim.DetectorErrorModel(QUIRKS), saved("quirks.dem", QUIRKS):
        decoder = Decoder(source)
        np.testing.assert_allclose(
            decoder.flip_probabilities(list(truth)), list(truth.values()), atol=1e-3
        )
    assert bd.read(source).names[-4:] == ("D4", "L0", "L1", "L2")
    with pytest.raises(bd.ImpossibleEvidenceError, match="shot 1"):
        decoder.decode_batch([next(iter(truth)), [0, 0, 0, 0, 1]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("error(1.5) D0", "probability"),
        ("error D0", "probability"),
        ("error(0.1) D0 ^", "between"),
        ("error(0.1) D0 ^ ^ D1", "between"),
        ("error(0.1) X0", "no target"),
        ("detector L0", "no target"),
        ("M 0", "unknown instruction"),
        ("repeat 2 {\nerror(0.1) D0", "never closed"),
        ("}", "closes no"),
        ("# nothing", "empty"),
        ("repeat 999999999999 {\nerror(0.1) D0\n}", "fewer rounds"),
        ("error(0.1) D99999999999", "implies"),
    ],
)
def test_faults_are_named(saved, text, cause):
    with pytest.raises(bd.FormatError, match=f"line 1.*{cause}"):
        bd.read(saved("bad.dem", text))


def test_bad_shots_are_named():
    decoder = Decoder(stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.1) D0 D1"))
    assert decoder.decode_batch([]).shape == (0, 1)
    with pytest.raises(bd.ModelError, match="bit-packed"):
        decoder.decode_batch([[1]])
    with pytest.raises(bd.ModelError, match="only 0 and 1"):
        decoder.decode_batch([[3, 0]])
    with pytest.raises(bd.ModelError, match="detector_error_model"):
        Decoder(stim.Circuit())


def test_a_surface_code_is_decoded_with_calibrated_chances_also_through_sinter():
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=3,
        rounds=3,
        after_clifford_depolarization=0.02,
        before_measure_flip_probability=0.02,
    )
    dem = circuit.detector_error_model()
    shots, flips = circuit.compile_detector_sampler(seed=0).sample(1500, separate_observables=True)
    chances = Decoder(dem, threads=2).flip_probabilities(shots)
    wrong, expected = ((chances > 0.5) != flips).sum(), np.minimum(chances, 1 - chances).sum()
    assert abs(wrong - expected) < 4 * np.sqrt(expected)
    assert wrong < flips.sum() / 2

    compiled = pickle.loads(pickle.dumps(sinter_decoders()))["blockdai"].compile_decoder_for_dem(
        dem=dem
    )
    packed = np.packbits(shots[:200], axis=1, bitorder="little")
    guesses = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed)
    assert guesses.dtype == np.uint8
    assert (guesses == (chances[:200] > 0.5)).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_likeliest_pattern_and_its_risk_against_enumeration(seed):
    random = np.random.default_rng(seed)
    effects = random.random((12, 7)) < 0.35
    if seed % 2:  # two parts that share nothing
        effects[:6, [2, 3, 6]] = effects[6:, [0, 1, 4, 5]] = False
    chances = random.uniform(0.02, 0.3, 12)
    targets = np.array(["D0", "D1", "D2", "D3", "L0", "L1", "L2"])
    lines = [f"error({p}) {' '.join(targets[e])}" for p, e in zip(chances, effects, strict=True)]
    dem = stim.DetectorErrorModel("\n".join([*lines, "detector D3", "logical_observable L2"]))
    occurs = np.array(list(itertools.product([0, 1], repeat=12)))
    mass = np.zeros([2] * 7)
    np.add.at(mass, tuple((occurs @ effects % 2).T), np.where(occurs, chances, 1 - chances).prod(1))
    shots = np.argwhere(mass.sum(axis=(4, 5, 6)) > 0)
    posteriors = mass[tuple(shots.T)].reshape(-1, 8)
    posteriors /= posteriors.sum(axis=1, keepdims=True)

    decoder = pickle.loads(pickle.dumps(Decoder(dem, threads=2)))
    patterns, risks = decoder.decode_batch(shots, return_risks=True)
    assert (patterns @ [4, 2, 1]).tolist() == posteriors.argmax(axis=1).tolist()
    np.testing.assert_allclose(risks, 1 - posteriors.max(axis=1), atol=1e-3)
    assert (pickle.loads(pickle.dumps(decoder)).decode_batch(shots) == patterns).all()


def test_an_observable_that_very_many_errors_flip(saved):
    text = "repeat 17000 {\nerror(1e-4) D0 L0\nerror(1e-6) D0\nshift_detectors 1\n}"
    shots = np.zeros((3, 17000), bool)
    shots[1, 5] = shots[2, 5] = shots[2, 16000] = True
    patterns, risks = Decoder(saved("long.txt", text)).decode_batch(shots, return_risks=True)
    assert patterns.ravel().tolist() == [False, True, False]
    np.testing.assert_allclose(risks, [0, 0.0099, 0.0196], atol=1e-3)
    assert bd.read(saved("long.txt", text)).names[-1] == "L0"


def test_a_model_without_detectors_or_observables():
    assert Decoder(stim.DetectorErrorModel("error(0.7) L0")).decode_batch([[]]).tolist() == [[True]]
    assert Decoder(stim.DetectorErrorModel("error(0.1) D0")).decode_batch([[1]]).shape == (1, 0)
    assert Decoder(stim.DetectorErrorModel()).decode_batch([[], []]).shape == (2, 0)
