<!-- Plans once a second and follows the plan. If either fails it stands for two seconds and tries again, three times.
     There is no spin and no reverse: the rider chose neither, and cannot see behind. -->
<root BTCPP_format="4" main_tree_to_execute="Journey">
  <BehaviorTree ID="Journey">
    <RecoveryNode number_of_retries="3">
      <PipelineSequence>
        <RateController hz="1.0">
          <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased" error_code_id="{compute_path_error_code}"/>
        </RateController>
        <FollowPath path="{path}" controller_id="FollowPath" error_code_id="{follow_path_error_code}"/>
      </PipelineSequence>
      <!-- Not Nav2's Wait, which counts as a recovery: edgebci would then hold back the turn toward the new plan. -->
      <Delay delay_msec="2000">
        <AlwaysSuccess/>
      </Delay>
    </RecoveryNode>
  </BehaviorTree>
</root>
