"""Which DDS profile a process gets, and what is said of the user's own."""

import os

import pytest

from cadgt_ros.ros.runtime import dds_profiles

KINDS = {
    "fast 2": dds_profiles._FAST_DDS_2,
    "fast 3": dds_profiles._FAST_DDS_3,
    "cyclone": dds_profiles._CYCLONE,
}
FAST = dds_profiles._FAST_DDS_3.path.read_text()
SMALL = "<General><MaxMessageSize>1.3 kB</MaxMessageSize></General>"


@pytest.fixture(autouse=True)
def no_profile(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in (*dds_profiles._FAST_DDS_3.variables, "CYCLONEDDS_URI", "SKIP_DEFAULT_XML_FILE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def use(monkeypatch):
    return lambda kind: monkeypatch.setattr(dds_profiles, "_middleware", lambda: KINDS[kind])


@pytest.mark.parametrize("kind", KINDS)
def test_ours_is_fit_and_is_named_only_within_the_block(kind, use):
    use(kind)
    before = dict(os.environ)
    with dds_profiles.shipped_profile():
        assert dds_profiles.profile_advice() is None
    assert dict(os.environ) == before
    assert f"Set {KINDS[kind].variables[0]}={KINDS[kind].path}" in dds_profiles.profile_advice()


@pytest.mark.parametrize("variable", [*dds_profiles._FAST_DDS_3.variables, None])
def test_the_users_profile_stays_wherever_it_is_named(variable, use, monkeypatch, tmp_path):
    use("fast 3")
    path = tmp_path / ("mine.xml" if variable else "DEFAULT_FASTDDS_PROFILES.xml")
    path.write_text("<dds><profiles/></dds>")
    if variable:
        monkeypatch.setenv(variable, str(path))
    before = dict(os.environ)
    with dds_profiles.shipped_profile():
        assert dict(os.environ) == before
        advice = dds_profiles.profile_advice()
    assert f"{path.name} lets a datagram outgrow a frame" in advice
    path.write_text(f"<dds><profiles>{advice.partition(chr(10))[2]}</profiles></dds>")
    assert dds_profiles.profile_advice() is None


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (">1400<", ">65000<", "outgrow a frame"),
        ('participant" is_default_profile="true"', 'participant"', "outgrow a frame"),
        ("<sec>0<", "<sec>1<", "slow to repair"),
        ("piggyback>true", "piggyback>false", "flood"),
        (">1400<", ">small<", "cannot be read"),
        ("</profiles>", "", "cannot be read"),
    ],
)
def test_each_lack_of_a_fast_dds_profile_is_named(old, new, fault, use, monkeypatch, tmp_path):
    use("fast 3")
    (tmp_path / "mine.xml").write_text(FAST.replace(old, new))
    monkeypatch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", "mine.xml")
    assert fault in dds_profiles.profile_advice()


@pytest.mark.parametrize(
    ("uri", "fault"),
    [
        (SMALL, None),
        (f"file://mine.xml,{SMALL}", None),
        (f"{SMALL}, mine.xml", "outgrow a frame"),
        ("<Discovery><Tag>a,b</Tag></Discovery>", "outgrow a frame"),
        ("missing.xml", "cannot be read"),
    ],
)
def test_cyclone_takes_files_and_pieces_of_xml(uri, fault, use, monkeypatch, tmp_path):
    use("cyclone")
    (tmp_path / "mine.xml").write_text(SMALL.replace("1.3 kB", "65500B"))
    monkeypatch.setenv("CYCLONEDDS_URI", uri)
    advice = dds_profiles.profile_advice()
    assert (fault in advice and "<MaxMessageSize>1400B" in advice) if fault else advice is None
