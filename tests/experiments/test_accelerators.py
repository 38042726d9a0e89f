"""Reading a GPU's program. Compiling one takes the CUDA compiler, so `make accelerators` does that."""

import pytest

from experiments.accelerators.__main__ import refuse_new_waiting_loops
from experiments.accelerators.cases import CASES, REAL
from experiments.accelerators.hlo import Chunk
from jaxga.algorithms import ALGORITHMS

INSIDE = 'metadata={op_name="jit(chunk)/while/body/generation/add"}'
PROGRAM = f"""
%round (p: s32[]) -> s32[] {{
  ROOT %light = s32[] fusion(%p), {INSIDE}, backend_config={{"exec_time_us":2}}
}}
%seldom (p: s32[]) -> s32[] {{
  ROOT %heavy = s32[] fusion(%p), {INSIDE}, backend_config={{"exec_time_us":1e+02}}
}}
%plain (p: s32[]) -> s32[] {{
  %p = s32[] parameter(0)
  %tiled = s32[] fusion(%p), {INSIDE}, [{{"exec_time_us":9e6}},{{"exec_time_us":1,"name":"indexing-cost-model"}}]
  %copy = f32[1000,419040]{{1,0}} copy(%p)
  %library = s32[] custom-call(%p), {INSIDE}
  %known = (s32[], s32[]) while(%p), condition=%test, body=%round, {INSIDE}, {{"known_trip_count":{{"n":"5"}}}}
  %unknown = s32[] while(%p), condition=%test, body=%seldom, {INSIDE}
  ROOT %branch = s32[] conditional(%p), branch_computations={{%round, %seldom}}, {INSIDE}
}}
%recording (p: s32[]) -> s32[] {{
  %first = s32[] fusion(%p), {INSIDE}
  %second = s32[] fusion(%p), {INSIDE}
  %third = s32[] fusion(%p), {INSIDE}
  %best = s32[] fusion(%p)
  %mean = s32[] fusion(%p)
  ROOT %written = s32[] fusion(%p)
}}
ENTRY %main (p: s32[]) -> s32[] {{
  %hoisted = s32[] fusion(%p), {INSIDE}
  %records = s32[] while(%p), condition=%test, body=%recording
  ROOT %generations = s32[] while(%p), condition=%test, body=%plain
}}
"""


def test_a_generation_counts_known_loops_in_full_and_waiting_ones_apart():
    whole = Chunk.of(PROGRAM).generation
    plain = whole.without_waiting_loops()
    assert (whole.waiting_loops, Chunk.of(PROGRAM).block) == (2, 1)
    assert Chunk.of(PROGRAM.replace("body=%plain", 'body=%plain, {"known_trip_count":{"n":"4"}}')).block == 4
    assert plain.launches == 3 + 5
    assert [kernel.instruction.name for kernel in plain.unpriced] == ["library"]
    assert plain.microseconds == pytest.approx(1 + 1000 + 5 * 2)
    assert whole.microseconds == pytest.approx(plain.microseconds + 100 + 2 + 100)


RECORD = 'metadata={op_name="jit(chunk)/while/body/record/add"}'
FOUR = '{"known_trip_count":{"n":"4"}}'
BLOCKS = f"""
%idle (p: s32[]) -> s32[] {{
  ROOT %p = s32[] parameter(0)
}}
%plain (p: s32[]) -> s32[] {{
  ROOT %step = s32[] fusion(%p), {INSIDE}, backend_config={{"exec_time_us":10}}
}}
%recording (p: s32[]) -> s32[] {{
  %again = s32[] fusion(%p), {INSIDE}, backend_config={{"exec_time_us":10}}
  ROOT %mean = s32[] fusion(%p), {RECORD}, backend_config={{"exec_time_us":3}}
}}
%far (p: s32[]) -> s32[] {{
  ROOT %block = s32[] while(%p), condition=%test, body=%plain, {FOUR}
}}
%row (p: s32[]) -> s32[] {{
  %blocks = s32[] while(%p), condition=%test, body=%far
  ROOT %last = s32[] while(%p), condition=%test, body=%recording, {FOUR}
}}
ENTRY %main (p: s32[]) -> s32[] {{
  %thinning = s32[] while(%p), condition=%test, body=%idle
  ROOT %rows = s32[] while(%p), condition=%test, body=%row
}}
"""
WAITING = "  %new = s32[] while(%p), condition=%test, body=%idle\n"
BRANCH = "conditional(%p), true_computation=%plain, false_computation=%idle"


def test_a_record_is_priced_with_one_generation_whichever_loop_makes_that():
    in_blocks = Chunk.of(BLOCKS)
    assert (in_blocks.generation.microseconds, in_blocks.recording.microseconds) == (10, 13)
    refuse_new_waiting_loops(REAL, in_blocks)

    own_step = f'%again = s32[] fusion(%p), {INSIDE}, backend_config={{"exec_time_us":10}}'
    row_by_row = BLOCKS.replace(f"body=%plain, {FOUR}", "body=%idle").replace(
        own_step, "%to = s32[] while(%p), body=%plain"
    )
    recording = Chunk.of(row_by_row).recording
    assert (recording.microseconds, recording.waiting_loops) == (13, 0)


@pytest.mark.parametrize(
    ("old", "new", "place"),
    [
        ("  ROOT %step", WAITING + "  ROOT %step", "in a generation"),
        ("  ROOT %mean", WAITING + "  ROOT %mean", "in a record"),
        ("  ROOT %rows", WAITING + "  ROOT %rows", "around the generations"),
        (f"while(%p), condition=%test, body=%plain, {FOUR}", BRANCH, "around the generations"),
    ],
)
def test_a_new_waiting_loop_is_refused_wherever_it_is(old, new, place):
    with pytest.raises(SystemExit, match=place):
        refuse_new_waiting_loops(REAL, Chunk.of(BLOCKS.replace(old, new)))


def test_a_loop_in_the_record_that_begins_a_chunk_is_not_blamed_on_the_engine():
    first_record = f"  %first = s32[] while(%p), condition=%test, body=%idle, {RECORD}\n"
    assert Chunk.of(BLOCKS.replace("  ROOT %rows", first_record + "  ROOT %rows")).outer_waiting_loops == 3


def test_a_program_without_the_scope_is_refused():
    with pytest.raises(ValueError, match="scope"):
        Chunk.of(PROGRAM.replace("/generation/", "/"))


def test_every_algorithm_is_compiled():
    assert {type(case.algorithm) for case in CASES} == set(ALGORITHMS.values())
