import copy
import pickle

from polyc.ir import I8, Op, Type


def test_members_come_in_their_order_and_by_name():
    assert [each.bits for each in Type] == [0, 1, 8, 16, 32, 32]
    assert Type["I8"] is I8
    assert (repr(Op.ADD), Op.ADD.name, str(Op.ADD)) == ("Op.ADD", "ADD", "add")


def test_a_copy_of_a_member_is_the_member():
    assert pickle.loads(pickle.dumps(Op.ADD)) is copy.deepcopy(Op.ADD) is Op.ADD
